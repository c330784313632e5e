import { expect } from 'chai';
import { decodeProtectedHeader } from 'jose';
import { buildEndSessionUrl } from 'openid-client';
import { refusal } from '../support/app.js';
import { eventually } from '../support/process.js';
import { useServer } from '../support/server.js';
import { robot, shop } from '../support/settings.js';

const [HOUR, DAY] = [3_600_000, 86_400_000];

describe('signing keys', () => {
  const server = useServer();
  const published = async () => (await (await server.fetch('/oauth/jwks')).json()).keys.map(({ kid }) => kid);
  const signing = async () =>
    decodeProtectedHeader((await (await server.app(robot)).machineToken()).access_token).kid;
  const kidOf = async (state) =>
    (await server.core.keys.list()).findLast((key) => key.alg === 'ES256' && key.state === state).kid;
  const comesToSign = (kid) => eventually(async () => expect(await signing()).to.equal(kid));

  it('are published before they sign, and rotate without disturbing a sign-in or a token', async () => {
    const [user, app, visitor] = [await server.addUser(), await server.app(shop), server.visitor()];
    const [old, next, tokens] = [await signing(), await kidOf('next'), await app.signIn(user)];
    const flow = await app.begin();
    const form = await visitor.open(flow.url);
    expect(await published()).to.include(next);

    await server.core.keys.rotate();
    await comesToSign(next);

    expect(await published()).to.include(old);
    expect(await app.isActive(tokens.access_token)).to.equal(true);
    const fresh = await flow.finish(
      await visitor.submit(form, { identifier: user.email, password: user.password }),
    );
    expect(decodeProtectedHeader(fresh.id_token).kid).not.to.equal(
      decodeProtectedHeader(tokens.id_token).kid,
    );
    expect(
      (await visitor.open(buildEndSessionUrl(app.config, { id_token_hint: tokens.id_token }))).heading,
    ).to.equal('Sign out?');
  });

  it('wait until they have been published for long enough', async () => {
    const [old, next] = [await kidOf('current'), await kidOf('next')];
    const from = await server.core.keys.rotate();
    expect(from - server.clock.now()).to.be.closeTo(HOUR, 60_000);
    expect([await server.core.keys.rotate(), await kidOf('current')]).to.eql([from, old]);
    server.clock.advance(HOUR);
    await comesToSign(next);
  });

  it('can be deleted only once retired', async () => {
    expect((await refusal(server.core.keys.delete(await kidOf('current')))).code).to.equal('key_in_use');
    const retired = await kidOf('retired');
    await server.core.keys.delete(retired);
    await eventually(async () => expect(await published()).not.to.include(retired));
  });

  it('rotate on schedule, and are dropped once their tokens have expired', async () => {
    const [retired, old, next] = [await kidOf('retired'), await kidOf('current'), await kidOf('next')];
    server.clock.advance(90 * DAY);
    await comesToSign(next);
    expect(await published())
      .to.include(old)
      .and.not.include(retired);
  });
});
