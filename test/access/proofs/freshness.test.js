import { expect } from 'chai';
import { decodeJwt } from 'jose';
import * as oauth from 'openid-client';
import { DAY, HOUR, MINUTE } from '../../../dist/base/clock.js';
import { expectAccessible, useChromium } from '../../support/chromium.js';
import { firstParty, tv, useWaysIn } from './rig.js';

const password = 'a-brand-new-password';

describe('the time of a proof at an upstream', () => {
  const rig = useWaysIn({ second_factor: { required_for_roles: ['clerk'] } });
  const { server, mailbox } = rig;
  const hasPassword = async ({ id }) => (await server.core.accounts.get(id)).passwordHash !== null;
  const silently = async (browser, max_age) =>
    (await browser.open((await (await rig.appOf(firstParty)).begin({ max_age, prompt: 'none' })).url)).url
      .searchParams;

  it('is the auth_time of every token, and not when the browser came back', async () => {
    const { browser } = await rig.newcomer({ age: DAY });
    const tokens = await (await browser.authorize(firstParty))();
    const refreshed = await (await rig.appOf(firstParty)).refresh(tokens.refresh_token);
    const device = await (await browser.approve())();
    const times = [tokens, refreshed, device].map(({ id_token }) => decodeJwt(id_token).auth_time);
    for (const time of times) expect(server.clock.now() - time * 1000).to.be.closeTo(DAY, MINUTE);
  });

  it('does not shorten the session, and is never in the future', async () => {
    expect(await (await rig.newcomer({ age: 100 * DAY })).browser.isSignedIn()).to.equal(true);
    const { browser } = await rig.newcomer({ age: -DAY });
    server.clock.advance(HOUR);
    expect((await silently(browser, 300)).get('error')).to.equal('login_required');
  });

  for (const [name, options, error] of [
    ['yesterday', { age: DAY }, 'login_required'],
    ['not given', { age: null }, 'login_required'],
    ['not given by a preset', { id: 'google', age: null }, 'login_required'],
    ['a minute ago', { age: MINUTE }, null],
  ]) {
    it(`answers max_age=300 with ${error ?? 'a code'} when it was ${name}`, async () => {
      expect((await silently((await rig.newcomer(options)).browser, 300)).get('error')).to.equal(error);
    });
  }

  for (const [id, age] of [
    ['corp', DAY],
    ['corp', 5000],
    ['google', null],
  ]) {
    it(`leaves a pushed prompt=login unmet by an ordinary sign-in in a second tab (${id}, ${age})`, async () => {
      const { subject } = await rig.newcomer({ id });
      const [browser, app] = [rig.browser(), await rig.appOf(firstParty)];
      const asked = (await app.begin({ prompt: 'login' })).url.searchParams;
      const form = await browser.open((await oauth.buildAuthorizationUrlWithPAR(app.config, asked)).href);
      await browser.byUpstream(subject, { id, age });
      expect(await browser.isSignedIn()).to.equal(true);
      const again = await browser.open(form.url);
      expect(again.heading).to.equal('Sign in');

      const away = await browser.submit(again, {}, { form: `form[action$="/${id}/start"]` });
      expect((await browser.comeBack(away, subject, age && 0)).url.searchParams.has('code')).to.equal(true);
    });
  }

  it('is not made up for a later request by a trip on which the upstream was told to ask again', async () => {
    const { browser, subject } = await rig.newcomer({ id: 'google', age: null });
    await browser.byUpstream(subject, { id: 'google', age: null, again: '1' });
    expect((await silently(browser, 300)).get('error')).to.equal('login_required');
  });

  it('gives no code when the browser takes max_age out of its way to the upstream', async () => {
    const { subject } = await rig.newcomer();
    const browser = rig.browser();
    const form = await browser.open((await (await rig.appOf(firstParty)).begin({ max_age: 300 })).url);
    const next = form.dom
      .querySelector('[name=next]')
      .getAttribute('value')
      .replace(/&max_age=300$/, '');
    expect((await browser.byUpstream(subject, { age: DAY, next })).heading).to.equal('Sign in');
  });

  it("counts for a device's max_age", async () => {
    const { browser } = await rig.newcomer({ age: DAY });
    const { body } = await server.post('/oauth/device', tv, { scope: 'openid', max_age: 300 });
    expect((await browser.open(body.verification_uri_complete)).heading).to.equal('Sign in');
  });

  it('lets nobody set a password by signing out and in again', async () => {
    const { browser, subject, account } = await rig.newcomer({ age: DAY });
    await browser.act('/sign-out');
    await browser.byUpstream(subject, { age: DAY });
    expect((await browser.act('/account/password', { password })).heading).to.equal('Sign in');
    expect(await hasPassword(account)).to.equal(false);
    await browser.byUpstream(subject, { again: '1' });
    await browser.act('/account/password', { password });
    expect(await hasPassword(account)).to.equal(true);
  });

  it('must be recent to set up a factor that a role requires', async () => {
    const { subject, account } = await rig.newcomer();
    await server.core.accounts.setRoles(account.id, ['clerk']);
    const browser = rig.browser();
    const form = await browser.byUpstream(subject, { age: DAY });
    expect(form.heading).to.equal('Sign in');
    const away = await browser.submit(form, {}, { form: 'form[action$="/corp/start"]' });
    expect(away.url.searchParams.get('max_age')).to.equal('0');
    expect((await browser.comeBack(away, subject, 0)).heading).to.equal('Protect your account');
    server.clock.advance(12 * MINUTE);
    expect((await browser.addTotp('/sign-in/second-step')).codes).to.have.length(10);
    expect((await browser.open('/account/password')).heading).to.equal('Sign in');
  });

  describe('that gives none', () => {
    const untimed = { id: 'google', age: null };
    async function mailedLink(browser, { email }, from = '/account/password') {
      await browser.submit(await browser.open(from));
      return (await mailbox.take(email, /Confirm that it is you/)).link;
    }

    it('is made up for by a mailed link, once, and only in the browser that asked', async () => {
      const { browser, subject, account } = await rig.newcomer(untimed);
      await browser.byUpstream(subject, { ...untimed, again: '1' });
      await browser.act('/account/password', { password });
      const link = await mailedLink(browser, account);
      const [other, token] = [rig.browser(), new URL(link).searchParams.get('token')];
      await other.byUpstream(subject, untimed);
      expect((await other.open(link)).status).to.equal(403);
      expect((await other.act('/confirm-identity/link', { token })).status).to.equal(403);
      const form = await browser.open(link);
      await browser.act('/account/password', { password });
      expect(await hasPassword(account)).to.equal(false);

      const onward = await browser.submit(form);
      expect(onward.url.pathname).to.equal('/account/password');
      expect((await browser.submit(form)).status).to.equal(410);
      await browser.submit(onward, { password }, { form: 'form[action$="/account/password"]' });
      expect(await hasPassword(account)).to.equal(true);
      expect((await (await browser.authorize(firstParty))()).claims().amr).to.eql(['fed']);
    });

    it('is made up for by a factor, and not by one that was only set up', async () => {
      const { browser, account } = await rig.newcomer(untimed);
      await browser.submit(await browser.open(await mailedLink(browser, account)));
      server.clock.advance(9 * MINUTE);
      const passkey = await browser.addPasskey();
      server.clock.advance(2 * MINUTE);
      expect((await browser.open('/account/password')).text).to.include('Use your passkey');
      await browser.byPasskey(passkey, '/confirm-identity');
      expect((await browser.open('/account/password')).url.pathname).to.equal('/account/password');
    });

    it('is not made up for by a mailed link once the account has a factor', async () => {
      const { browser, account } = await rig.newcomer(untimed);
      await browser.submit(await browser.open(await mailedLink(browser, account)));
      await browser.act('/confirm-identity/mail');
      const early = await browser.open((await mailbox.take(account.email, /Confirm that it is you/)).link);
      await browser.addTotp();
      server.clock.advance(11 * MINUTE);
      const statuses = [(await browser.submit(early)).status];
      statuses.push((await browser.act('/confirm-identity/mail')).status);
      await browser.act('/account/factors/totp/remove');
      expect((await server.core.factors.list(account.id)).enrolled).to.equal(true);
      expect(statuses).to.eql([403, 403]);
    });

    it('needs the link before a required factor is set up', async () => {
      const { subject, account } = await rig.newcomer(untimed);
      await server.core.accounts.setRoles(account.id, ['clerk']);
      const browser = rig.browser();
      await browser.byUpstream(subject, untimed);
      const link = await mailedLink(browser, account, '/sign-in/second-step/totp');
      expect((await browser.submit(await browser.open(link))).heading).to.equal('Protect your account');
      expect(await browser.isSignedIn()).to.equal(false);
      await browser.addTotp('/sign-in/second-step');
      expect(await browser.isSignedIn()).to.equal(true);
    });

    it('sends no link to an address that was never confirmed, and says what to do', async () => {
      const { browser, account } = await rig.newcomer(untimed);
      await server.core.accounts.update(account.id, { emailVerified: false });
      expect((await browser.open('/account/password')).text).to.include('ask the administrator');
      expect((await browser.act('/confirm-identity/mail')).status).to.equal(409);
    });

    describe('in Chromium', () => {
      const chromium = useChromium();

      it('has accessible pages for the link', async () => {
        const { browser, account } = await rig.newcomer(untimed);
        const page = await chromium.newPage();
        const cookies = await browser.jar.getCookies(server.issuer);
        await page
          .context()
          .addCookies(cookies.map(({ key, value }) => ({ name: key, value, url: server.issuer })));
        await page.goto(`${server.issuer}/account/factors/passkey`);
        await expectAccessible(page);
        await page.getByRole('button', { name: 'Email me a link' }).click();
        await page.goto((await mailbox.take(account.email, /Confirm that it is you/)).link);
        await expectAccessible(page);
        await page.getByRole('button', { name: 'Continue' }).click();
        await page.waitForURL('**/account/factors/passkey');
      });
    });
  });
});
