import { Readable } from 'node:stream';
import { expect } from 'chai';
import { DAY } from '../../../dist/base/clock.js';
import { importUsers } from '../../../dist/core/operations/transfer/import.js';
import { call } from '../../api/support.js';
import { refusal } from '../../support/app.js';
import { nextCode } from '../../support/factors.js';
import { codesOn, firstParty, thirdParty, useWaysIn } from './rig.js';

const password = 'a-brand-new-password';

describe('taking a way in back', () => {
  const rig = useWaysIn();
  const { server, mailbox } = rig;
  const factorsOf = ({ id }) => server.core.factors.list(id);
  let user, owner;
  beforeEach(async () => (owner = await rig.signedIn((user = await server.addUser()))));

  it("ends a stolen passkey's session and tokens, so that it enrols no other, and spares the owner", async () => {
    const [passkey, thief] = [await owner.addPasskey(), rig.browser()];
    await thief.byPasskey(passkey);
    const { refresh_token } = await (await thief.authorize(firstParty))();
    await owner.act('/account/factors/passkey/remove', { id: passkey.record });
    expect((await thief.post('/account/factors/passkey/options')).headers.get('location')).to.match(
      /^\/sign-in/,
    );
    expect(await rig.isActive(firstParty, refresh_token)).to.equal(false);
    expect((await (await owner.authorize(firstParty))()).claims().amr).to.eql(['pwd']);
    expect(await server.core.sessions.list(await server.core.accounts.get(user.id))).to.have.length(1);
  });

  it('keeps the browser that removes its own way in, until any other is removed', async () => {
    const [first, second, browser] = [await owner.addPasskey(), await owner.addPasskey(), rig.browser()];
    await browser.byPasskey(first);
    const other = await rig.signedIn(user);
    await other.byPasskey(second, '/step-up');
    await browser.act('/account/factors/passkey/remove', { id: first.record });
    expect((await (await browser.authorize(firstParty))()).claims().amr).not.to.include('mfa');
    await other.act('/account/factors/passkey/remove', { id: second.record });
    expect([await browser.isSignedIn(), await other.isSignedIn()]).to.eql([false, true]);
  });

  it('ends what a stolen passkey opened by way of another that the thief added and removed', async () => {
    const [stolen, first, thief] = [await owner.addPasskey(), rig.browser(), rig.browser()];
    const { seed } = await owner.addTotp();
    await first.byPasskey(stolen);
    const own = await first.addPasskey();
    await thief.byPassword(user);
    await thief.byPasskey(own, '/sign-in/second-step');
    await thief.act('/account/factors/passkey/remove', { id: own.record });
    const { refresh_token } = await (await thief.authorize(firstParty))();

    const browser = await rig.signedIn(user);
    await browser.byCode(seed);
    await browser.act('/account/factors/passkey/remove', { id: stolen.record });
    expect([await thief.isSignedIn(), await rig.isActive(firstParty, refresh_token)]).to.eql([false, false]);
    expect(await browser.isSignedIn()).to.equal(true);
  });

  it('ends a sign-in that the credential had half opened', async () => {
    await owner.link(user.username);
    const [{ seed }, thief] = [await owner.addTotp(), rig.browser()];
    await thief.byUpstream(user.username);
    const [{ id }] = await server.core.upstreams.identities.list(user.id);
    await owner.act('/account/connections', { id });
    await thief.byCode(seed);
    expect(await thief.isSignedIn()).to.equal(false);
  });

  it('ends a password-only direct login when an authenticator app is set up, for good', async () => {
    const { refresh } = (await rig.logIn(user)).body;
    const own = await (await owner.authorize(firstParty))();
    await owner.addTotp();
    await owner.act('/account/factors/totp/remove');
    expect((await call(server, 'POST /auth/refresh', { body: { refresh } })).status).to.equal(401);
    expect(await rig.isActive(firstParty, own.refresh_token)).to.equal(true);
  });

  it('ends a password-only direct login that outlived an authenticator app under version 0.1.0', async () => {
    const { refresh } = (await rig.logIn(user)).body;
    const grants = server.core.state.table('grant');
    const [{ id, value, expiresAt }] = await grants.listByOwner(user.id);
    const asReleased = () => grants.put(id, { ...value, proofs: undefined }, { expiresAt, owner: user.id });
    const verify = async () => (await call(server, 'POST /auth/verify', { body: { token: refresh } })).status;
    await asReleased();
    expect(await verify()).to.equal(200);
    await owner.addTotp();
    const { singleFactor, ...account } = await server.core.accounts.get(user.id);
    await server.core.directory.accounts.delete(user.id);
    await server.core.directory.accounts.insert(account);
    await asReleased();
    expect(await verify()).to.equal(401);
  });

  it('holds for a sign-in whose records could not be deleted, or were written later', async () => {
    const [passkey, thief] = [await owner.addPasskey(), rig.browser()];
    await thief.byPasskey(passkey);
    const single = await rig.signedIn(user);
    const sessions = server.core.state.table('session');
    const before = await sessions.listByOwner(user.id);
    await owner.addTotp();
    await owner.act('/account/factors/passkey/remove', { id: passkey.record });
    for (const { id, value, expiresAt } of before)
      await sessions.insert(id, value, { expiresAt, owner: user.id });
    expect([await thief.isSignedIn(), await single.isSignedIn(), await owner.isSignedIn()]).to.eql([
      false,
      false,
      true,
    ]);
  });

  it('ends a session that version 0.1.0 stored, which names only the kind of credential', async () => {
    const [passkey, thief] = [await owner.addPasskey(), rig.browser()];
    await thief.byPasskey(passkey);
    const [single, sessions] = [await rig.signedIn(user), server.core.state.table('session')];
    for (const { id, value } of await sessions.listByOwner(user.id)) {
      const { proofs, startedAt, singleFactorStamp, ...released } = value;
      await sessions.replace(id, released);
    }
    expect(await thief.isSignedIn()).to.equal(true);
    await owner.act('/account/factors/passkey/remove', { id: passkey.record });
    expect([await thief.isSignedIn(), await single.isSignedIn(), await owner.isSignedIn()]).to.eql([
      false,
      true,
      true,
    ]);
  });

  it('refuses a code with offline_access, and an approved device, after sign-out', async () => {
    const [early, late] = [await owner.authorize(thirdParty), await owner.authorize(thirdParty)];
    const poll = await owner.approve();
    const { refresh_token } = await early();
    await owner.act('/sign-out');
    await owner.byPassword(user);
    expect([(await refusal(late())).error, (await poll()).error]).to.eql(['invalid_grant', 'invalid_grant']);
    expect(await rig.isActive(thirdParty, refresh_token)).to.equal(true);
  });

  it('lets a person ask for a passkey after their password, at every entrance', async () => {
    const [passkey, earlier] = [await owner.addPasskey(), await rig.signedIn(user)];
    await owner.link(user.username);
    const view = await owner.submit(
      await owner.open('/account/factors'),
      {},
      { form: '[action$="/require"]' },
    );
    expect(view.text).to.include('A password or a linked account alone does not open your account');
    expect(await earlier.isSignedIn()).to.equal(false);
    const browser = rig.browser();
    expect((await browser.byUpstream(user.username)).text).to.include('Use your passkey');
    expect((await browser.byPassword(user)).text).to.include('Use your passkey');
    await browser.byPasskey(passkey, '/sign-in/second-step');
    expect(await browser.isSignedIn()).to.equal(true);
    expect((await rig.logIn(user)).body.code).to.equal('second_factor_required');
    expect((await rig.logIn(user, passkey.codes[0])).status).to.equal(200);

    await owner.act('/account/factors/passkey/remove', { id: passkey.record });
    await owner.addPasskey();
    expect((await rig.logIn(user)).status).to.equal(200);
  });

  it('keeps the second factor of a browser that renews the recovery codes which it came by', async () => {
    const [{ codes }, browser] = [await owner.addTotp(), await rig.signedIn(user)];
    await browser.act('/sign-in/second-step', { otp: codes[0] });
    expect(codesOn(await browser.act('/account/factors/recovery-codes'))).to.have.length(10);
    expect((await (await browser.authorize(firstParty))()).claims().amr).to.eql(['pwd', 'otp', 'mfa']);
  });

  describe('with a link that resets the password', () => {
    async function resetByMail({ email }) {
      const browser = rig.browser();
      await browser.act('/forgot', { email });
      await browser.submit(await browser.open((await mailbox.take(email, /^Reset/)).link), { password });
    }
    async function enrolForAnApp(person) {
      const browser = await rig.signedIn(person);
      const flow = await (
        await rig.appOf(firstParty)
      ).begin({ acr_values: 'urn:sallyport:acr:multi-factor' });
      const form = await browser.open((await browser.open(flow.url)).link('authenticator'));
      await browser.submit(form, { otp: nextCode(server, form.dom.querySelector('code').text) });
    }
    /** As version 0.1.0 would have stored it. */
    async function forgetVouching({ id }) {
      const { vouched, ...account } = await server.core.accounts.get(id);
      await server.core.directory.accounts.delete(id);
      await server.core.directory.accounts.insert(account);
    }

    for (const released of [false, true]) {
      const when = released ? ' in version 0.1.0' : '';

      it(`leaves the factor of somebody who was imported with no id${when}`, async () => {
        const email = `imported-${user.email}`;
        await importUsers(
          server.core,
          Readable.from([Buffer.from(`email,password_hash\n${email},"${user.passwordHash}"\n`)]),
        );
        const account = await server.core.accounts.findByLogin(email);
        if (released) await forgetVouching(account);
        await enrolForAnApp({ ...user, email });
        await resetByMail(account);
        expect((await factorsOf(account)).enrolled).to.equal(true);
        expect((await rig.logIn({ email, password })).body.code).to.equal('otp_required');
      });

      it(`removes a squatter's upstream link${when}, when an operator made the link too`, async () => {
        const squatted = await server.addUser({ emailVerified: false });
        if (released) await forgetVouching(squatted);
        await (await rig.signedIn(squatted)).link(`squatter-${squatted.username}`);
        expect(await server.core.upstreams.identities.list(squatted.id)).to.have.length(1);
        await owner.submit(await owner.open(await server.core.recovery.link(squatted)), { password });
        expect(await server.core.upstreams.identities.list(squatted.id)).to.eql([]);
        expect(await server.core.accounts.get(squatted.id)).to.include({ emailVerified: false });
      });

      it(`leaves the factor of an account that had a role${when}`, async () => {
        const former = await server.addUser({ emailVerified: false, roles: ['editor'] });
        if (released) await forgetVouching(former);
        await (await rig.signedIn(former)).addTotp();
        await server.core.accounts.setRoles(former.id, []);
        await resetByMail(former);
        expect((await factorsOf(former)).enrolled).to.equal(true);
      });
    }
  });

  it('offers no "This was not me" for a factor that an established one let in', async () => {
    const { seed } = await owner.addTotp();
    const linkOfNotice = async () =>
      new URL((await mailbox.take(user.email, /authenticator app was set up/)).link).pathname;
    expect(await linkOfNotice()).to.equal('/not-me');
    server.clock.advance(4 * DAY);
    const browser = await rig.signedIn(user);
    await browser.byCode(seed);
    await browser.addTotp();
    expect(await linkOfNotice()).to.equal('/account/activity');
  });
});
