import { expect } from 'chai';
import { openedBy, passwordProof } from '../../../dist/core/people/proofs/proofs.js';
import { addUserWithTotp, afterPassword, confirmTotp, nextCode } from '../../support/factors.js';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';

const [MINUTE, DAY] = [60_000, 86_400_000];
const password = 'a-brand-new-password';

describe('a password that somebody else knows', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({ mail: { smtp_url: mailbox.url } }));
  const enrolled = async ({ id }) => (await server.core.factors.list(id)).enrolled;
  const notMe = async ({ email }) => (await mailbox.take(email, /authenticator app was set up/)).link;
  async function reset(user) {
    const visitor = server.visitor();
    await visitor.submit(await visitor.open('/forgot'), { email: user.email });
    await visitor.submit(await visitor.open((await mailbox.take(user.email, /^Reset/)).link), { password });
  }

  it('loses its sessions and refresh tokens to the first authenticator app', async () => {
    const [user, app] = [await server.addUser(), await server.app(shop)];
    const tokens = await app.signIn(user);
    const [other, own] = [await afterPassword(server, user), await afterPassword(server, user)];
    await confirmTotp(server, own.visitor, await own.visitor.open('/account/factors/totp'));
    expect((await other.visitor.open('/account')).heading).to.equal('Sign in');
    expect((await own.visitor.open('/account/password')).url.pathname).to.equal('/account/password');
    expect(await app.isActive(tokens.refresh_token)).to.equal(false);
  });

  it('makes no sensitive change from a single-factor session that outlived the enrolment', async () => {
    const user = await addUserWithTotp(server);
    const now = server.clock.now();
    const single = openedBy(await server.core.accounts.get(user.id), passwordProof(now), now);
    const { cookie } = await server.core.sessions.start(single);
    const { visitor, view } = await afterPassword(server, user);
    await visitor.submit(view, { otp: nextCode(server, user.seed) });
    const held = (await visitor.jar.getCookies(server.issuer)).find(({ key }) => key.endsWith('session'));
    await visitor.jar.setCookie(`${held.key}=${cookie}; Path=/`, server.issuer);
    for (const path of ['/account/password', '/account/data', '/account/connections'])
      expect((await visitor.open(path)).url.pathname, path).to.equal('/step-up');
    await visitor.submit(await visitor.open('/step-up'), { otp: nextCode(server, user.seed) });
    expect((await visitor.open('/account/activity')).text).to.include('Confirmed with a second factor');
  });

  it('has its factor taken back by the notice, even after a reset, with the password of that time', async () => {
    const [user, owner] = [await addUserWithTotp(server), server.visitor()];
    const link = await notMe(user);
    await reset(user);
    expect((await mailbox.take(user.email, /was reset/)).text).to.match(/still work: .*authenticator app/);
    const thief = await afterPassword(server, { ...user, password });
    await thief.visitor.submit(thief.view, { otp: nextCode(server, user.seed) });

    const form = await owner.open(link);
    expect([(await owner.submit(form, { password })).status, await enrolled(user)]).to.eql([400, true]);
    const choose = await owner.submit(form, { password: user.password });
    expect(await server.core.factors.list(user.id)).to.include({ enrolled: false, recoveryCodesLeft: 0 });
    expect((await thief.visitor.through('/account', { ...user, password })).status).to.equal(401);
    await owner.submit(choose, { password: `${password}-2` });
    expect((await owner.through('/account', { ...user, password: `${password}-2` })).status).to.equal(200);
    expect((await owner.open(link)).status).to.equal(410);
    expect(mailbox.messages.filter(({ subject }) => /recovery codes/.test(subject))).to.eql([]);
  });

  it('has such a link that limits guesses, and ends with time or a change of address', async () => {
    const [user, moved, visitor] = [
      await addUserWithTotp(server),
      await addUserWithTotp(server),
      server.visitor(),
    ];
    const [link, movedLink] = [await notMe(user), await notMe(moved)];
    const form = await visitor.open(link);
    for (let turn = 0; turn < server.core.config.throttles.sign_in_failures.limit; turn++)
      await visitor.submit(form, { password });
    expect((await visitor.submit(form, { password: user.password })).status).to.equal(429);
    await server.core.emailChange.set(await server.core.emailChange.set(moved, 'b@example.com'), moved.email);
    expect((await visitor.open(movedLink)).status).to.equal(410);
    server.clock.advance(3 * DAY);
    expect((await visitor.open(link)).status).to.equal(410);
  });

  it('gets 100 guesses at a code until it is changed, and its owner one warning', async () => {
    const user = await addUserWithTotp(server);
    const use = (account, code) =>
      server.core.factors.verifyCode({ account, amr: ['pwd'] }, code).then(
        () => 'ok',
        (error) => error.status,
      );
    for (let turn = 1; turn <= 100; turn++) {
      expect(await use(user, 'wrong')).to.equal(400);
      if (turn % 5 === 0) server.clock.advance(16 * MINUTE);
    }
    expect(await use(user, nextCode(server, user.seed))).to.equal(429);
    const changed = await server.core.accounts.setPassword(user, password, 'changed');
    expect(await use(changed, nextCode(server, user.seed))).to.equal('ok');
    await mailbox.take(user.email, /may have your password/);
    // Events are counted, not mail: a clock that jumps during a delivery makes it happen again.
    const { items } = await server.core.directory.audit.list({ limit: 200 }, { accountId: user.id });
    expect(items.filter(({ type }) => type === 'second_factor.limited')).to.have.length(1);
  });

  describe('at an unconfirmed address', () => {
    it('loses its factors to a reset, with a notice, unless the account has a role', async () => {
      const plain = await addUserWithTotp(server, { emailVerified: false });
      const editor = await addUserWithTotp(server, { emailVerified: false, roles: ['editor'] });
      for (const user of [plain, editor]) await reset(user);
      expect([await enrolled(plain), await enrolled(editor)]).to.eql([false, true]);
      await mailbox.take(plain.email, /second factors were reset/);
      expect((await mailbox.take(plain.email, /password was reset/)).text).to.include('no other way in');
    });

    it('enrols no factor unless an app asks for one', async () => {
      const { visitor } = await afterPassword(server, await server.addUser({ emailVerified: false }));
      for (const path of ['/account/factors/totp', '/account/factors/passkey', '/step-up/totp'])
        expect((await visitor.open(path)).text, path).to.include('Confirm your email address first');
      const flow = await (await server.app(shop)).begin({ acr_values: 'urn:sallyport:acr:multi-factor' });
      const form = await visitor.open((await visitor.open(flow.url)).link('authenticator'));
      expect((await confirmTotp(server, visitor, form)).heading).to.equal('Save your recovery codes');
    });
  });
});
