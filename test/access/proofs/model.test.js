import { expect } from 'chai';
import fc from 'fast-check';
import { Model } from './model.js';
import { useWaysIn } from './rig.js';
import { CHANGES, ENDINGS, WAYS_IN } from './steps.js';

const STEPS = { ...WAYS_IN, ...CHANGES, ...ENDINGS };
const stepOf = (steps) => fc.tuple(fc.constantFrom(...Object.keys(steps)), fc.nat(63));
/** Some ways in and then a change, a few times over, so that most changes have something to end. */
const round = fc
  .tuple(
    fc.array(stepOf(WAYS_IN), { minLength: 3, maxLength: 5 }),
    fc.oneof({ weight: 12, arbitrary: stepOf(CHANGES) }, { weight: 1, arbitrary: stepOf(ENDINGS) }),
  )
  .map(([waysIn, change]) => [...waysIn, change]);
const sequences = fc.array(round, { minLength: 4, maxLength: 5 }).map((rounds) => rounds.flat());

describe('who still has access, after random ways in, changes and removals', () => {
  const rig = useWaysIn({
    second_factor: { required_for_roles: ['clerk'] },
    lifetimes: { access_token: '1d', authorization_code: '10m', device_code: '1d' },
  });

  /** A code is redeemed here, at its first check, and is tokens from then on. */
  async function hasAccess(holding) {
    if (holding.browser) return holding.browser.isSignedIn();
    holding.tokens ??= await holding.redeem().catch(() => ({}));
    holding.redeem = undefined;
    const { access_token, refresh_token = access_token } = holding.tokens;
    holding.ended ||= !access_token;
    if (!access_token) return false;
    const answers = await Promise.all(
      [access_token, refresh_token].map((token) => rig.isActive(holding.client, token)),
    );
    return answers[0] === answers[1] ? answers[0] : 'only one of its tokens';
  }

  it('is who the model says', async function () {
    this.timeout(300_000);
    const seen = { kept: 0, ended: 0 };
    const property = fc.asyncProperty(sequences, async (sequence) => {
      const run = { rig, model: new Model(), user: await rig.server.addUser() };
      for (const [name, n] of [['toggleLink', 0], ['addPasskey', 0], ...sequence]) {
        await STEPS[name](run, n);
        for (const [index, holding] of name in WAYS_IN ? [] : run.model.holdings.entries()) {
          const expected = run.model.hasAccess(holding);
          expect(await hasAccess(holding), `holding ${index} after ${name}`).to.equal(expected);
          seen[expected ? 'kept' : 'ended']++;
        }
      }
    });
    const { MODEL_SEED = 1, MODEL_RUNS = 16 } = process.env;
    await fc.assert(property, {
      seed: Number(MODEL_SEED),
      numRuns: Number(MODEL_RUNS),
      endOnFailure: true,
      unbiased: true,
    });
    expect(Math.min(seen.kept, seen.ended), 'checks of each outcome').to.be.above(50);
  });
});
