import { expect } from 'chai';
import { App, refusal } from '../../support/app.js';
import { addUserWithTotp, afterPassword, codeFor, MULTI, nextCode } from '../../support/factors.js';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';

const use = (server, account, code) => server.core.factors.verifyCode({ account, amr: ['pwd'] }, code);
const atOnce = (work) =>
  Promise.all(
    Array.from({ length: 20 }, () =>
      work().then(
        () => 'ok',
        ({ code }) => code,
      ),
    ),
  );

describe('one-time codes and recovery codes', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({
    mail: { smtp_url: mailbox.url },
    throttles: { second_factor_failures: 'off' },
  }));

  it('are asked for before any session or mark exists, and show in the ID token', async () => {
    const user = await addUserWithTotp(server);
    const flow = await (await App.connect(server, shop)).begin();
    const { visitor, view } = await afterPassword(server, user, flow.url);
    expect(await visitor.jar.getCookieString(server.issuer)).not.to.match(/\.browser=/);
    expect(await server.core.sessions.list(user)).to.eql([]);
    for (const path of ['/account/factors', '/step-up', '/step-up/totp'])
      expect((await visitor.open(path)).heading, path).to.equal('Sign in');
    expect((await visitor.submit(view, { otp: 'nonsense' })).text).to.include('not right');
    const consent = await visitor.submit(view, { otp: nextCode(server, user.seed) });
    const tokens = await flow.finish(await visitor.submit(consent, { decision: 'allow' }));
    expect(tokens.claims()).to.deep.include({ amr: ['pwd', 'otp', 'mfa'], acr: MULTI });
  });

  it('work for one of 20 simultaneous uses', async () => {
    const user = await addUserWithTotp(server);
    for (const code of [nextCode(server, user.seed), user.recoveryCodes[0]]) {
      const outcomes = await atOnce(() => use(server, user, code));
      expect(outcomes.sort()).to.eql([...Array(19).fill('invalid_input'), 'ok']);
    }
  });

  it('stay used when State has forgotten them, and are announced', async () => {
    const user = await addUserWithTotp(server);
    expect((await refusal(use(server, user, codeFor(server, user.seed)))).fields).to.have.key('otp');
    await use(server, user, ` ${user.recoveryCodes[0].toUpperCase()} `);
    server.clock.advance(3 * 60_000);
    expect((await refusal(use(server, user, user.recoveryCodes[0]))).fields).to.have.key('otp');
    await mailbox.take(user.email, /app was set up/);
    expect((await mailbox.take(user.email, /code was used/)).text).to.include('left: 9');
  });

  it('cannot be read from the store', async () => {
    const user = await addUserWithTotp(server);
    const { items } = await server.core.directory
      .records('credentials')
      .list({ limit: 9 }, { accountId: user.id });
    expect(items).to.have.length(2);
    for (const secret of [user.seed, user.recoveryCodes[0], user.recoveryCodes[0].replaceAll('-', '')])
      expect(JSON.stringify(items)).not.to.include(secret);
  });

  it('are renewed and turned off on the account page', async () => {
    const user = await addUserWithTotp(server);
    const { visitor, view } = await afterPassword(server, user, '/account/factors');
    const list = await visitor.submit(view, { otp: user.recoveryCodes[0] });
    const renewed = await visitor.submit(list, {}, { form: '[action$=recovery-codes]' });
    expect((await refusal(use(server, user, user.recoveryCodes[1]))).fields).to.have.key('otp');
    await use(server, user, renewed.dom.querySelector('.codes code').text);
    await visitor.submit(list, {}, { form: '[action$=remove]' });
    expect(await server.core.factors.list(user.id)).to.include({ enrolled: false, recoveryCodesLeft: 0 });
    await mailbox.take(user.email, /app was removed/);
  });
});

describe('guessing codes', () => {
  const server = useServer();

  it('is limited even at once, and a new password gives no more guesses', async () => {
    const user = await addUserWithTotp(server);
    const outcomes = await atOnce(() => use(server, user, 'wrong'));
    expect(outcomes.filter((code) => code === 'throttled')).to.have.length(15);
    const changed = await server.core.accounts.setPassword(user, 'another-long-password-7', 'reset');
    expect((await refusal(use(server, changed, nextCode(server, user.seed)))).code).to.equal('throttled');
    server.clock.advance(31 * 60_000);
    expect((await use(server, changed, nextCode(server, user.seed))).amr).to.include('mfa');
  });
});
