import { expect } from 'chai';
import { MINUTE } from '../../../dist/base/clock.js';
import { shop } from '../../support/settings.js';
import { CONNECTIONS, useUpstream } from './rig.js';

describe('signing in through an upstream', () => {
  const rig = useUpstream();

  it('creates an account for a newcomer, and finds it again after their address there changes', async () => {
    const user = await rig.corp.addUser({ name: 'Ada' });
    await rig.browser().arrive(user);
    const account = await rig.accountOf(user.email);
    expect(account).to.deep.include({ emailVerified: true, passwordHash: null, profile: { name: 'Ada' } });

    await rig.corp.core.accounts.update(user.id, { email: 'moved@example.com' });
    const [app, browser] = [await rig.server.app(shop), rig.browser()];
    const flow = await app.begin();
    const consent = await browser.arrive({ ...user, email: 'moved@example.com' }, flow.url);
    const tokens = await flow.finish(await browser.here.submit(consent, { decision: 'allow' }));
    expect(tokens.claims()).to.deep.include({ sub: account.id, email: user.email });
    expect((await rig.server.core.sessions.list(account))[0].amr).to.eql(['fed']);
    expect((await rig.linksOf(account))[0].label).to.equal('moved@example.com');
  });

  it("gives a newcomer neither the account nor the address that is somebody's imported username", async () => {
    const [user, holder, browser] = [await rig.corp.addUser(), await rig.server.addUser(), rig.browser()];
    await rig.server.core.accounts.update(holder.id, { username: user.email });
    const view = await browser.arrive(user);
    expect([view.status, await browser.login()]).to.eql([409, undefined]);
    expect(view.text).not.to.include(holder.email);
    expect((await rig.accountOf(user.email)).id).to.equal(holder.id);
  });

  it('takes an answer once, and only in the browser that set out', async () => {
    const [user, browser, victim] = [await rig.corp.addUser(), rig.browser(), rig.browser()];
    const callback = await browser.callback(user);
    await victim.setOut();
    expect((await victim.here.open(callback)).text).to.include('another browser');
    expect(await victim.login()).to.equal(undefined);
    await browser.here.open(callback);
    expect(await browser.login()).to.equal(user.email);
    expect((await browser.here.open(callback)).status).to.equal(410);
  });

  it("refuses an answer that is late, has no state, or comes to another upstream's address", async () => {
    const [user, browser] = [await rig.corp.addUser(), rig.browser()];
    const [late, astray] = [await browser.callback(user), await browser.callback(user)];
    expect((await browser.here.open(astray.href.replace('/corp/', '/staff/'))).status).to.equal(410);
    expect((await browser.here.open('/upstream/corp/callback?code=x')).status).to.equal(410);
    expect((await browser.here.open('/upstream/nobody/callback')).status).to.equal(404);
    rig.server.clock.advance(31 * MINUTE);
    expect((await browser.here.open(late)).status).to.equal(410);
    rig.server.clock.advance(-31 * MINUTE);
    expect(await rig.accountOf(user.email)).to.equal(undefined);
  });

  it('lets two tabs that set out together each reach their own page', async () => {
    const [user, browser] = [await rig.corp.addUser(), rig.browser()];
    const trips = await Promise.all(
      [1, 2].map((tab) => browser.setOut(`/sign-in?next=${CONNECTIONS}?tab=${tab}`)),
    );
    const ends = [];
    for (const { url } of trips)
      ends.push(await browser.here.open((await browser.there.through(url, user)).url));
    expect(ends.map(({ url }) => url.search)).to.eql(['?tab=1', '?tab=2']);
  });

  it('leads back to the app after a refusal there', async () => {
    const browser = rig.browser();
    const { url } = await browser.setOut((await (await rig.server.app(shop)).begin()).url);
    const view = await browser.here.open(
      `/upstream/corp/callback?error=access_denied&state=${url.searchParams.get('state')}`,
    );
    expect(view.text).to.include('cancelled or refused at Corp');
    expect((await browser.here.open(view.link('Back to sign-in'))).text).to.include('Example Shop');
  });

  it('keeps the language that the app asked for', async () => {
    const browser = rig.browser();
    const flow = await (await rig.server.app(shop)).begin({ ui_locales: 'zh-TW' });
    const state = (await browser.setOut(flow.url)).url.searchParams.get('state');
    expect(
      (await browser.here.open(`/upstream/corp/callback?error=access_denied&state=${state}`)).text,
    ).to.include('遭取消或拒絕');
    expect(
      (await browser.arrive(await rig.corp.addUser({ emailVerified: false }), flow.url)).heading,
    ).to.equal('還差一步');
  });

  it('refuses a disabled account', async () => {
    const [user, browser] = [await rig.corp.addUser(), rig.browser()];
    await rig.browser().arrive(user);
    await rig.server.core.accounts.disable((await rig.accountOf(user.email)).id);
    expect((await browser.arrive(user)).text).to.include('disabled');
    expect(await browser.login()).to.equal(undefined);
  });

  it('is not blocked by the record of an account that is gone', async () => {
    const [user, browser] = [await rig.corp.addUser(), rig.browser()];
    await rig.browser().arrive(user);
    await rig.server.core.directory.accounts.delete((await rig.accountOf(user.email)).id);
    await browser.arrive(user);
    expect(await browser.login()).to.equal(user.email);
  });

  it('creates no account where registration is closed', async () => {
    const user = await rig.corp.addUser();
    expect((await rig.browser().arrive(user, '/sign-in', 'staff')).text).to.include('not linked');
    expect(await rig.accountOf(user.email)).to.equal(undefined);
  });

  for (const [asked, prompt, maxAge] of [
    [{}, null, null],
    [{ prompt: 'login' }, 'login', '0'],
    [{ max_age: '300' }, null, '300'],
  ]) {
    it(`passes on what an app asks with ${JSON.stringify(asked)}`, async () => {
      const { url } = await rig.browser().setOut((await (await rig.server.app(shop)).begin(asked)).url);
      expect([url.searchParams.get('prompt'), url.searchParams.get('max_age')]).to.eql([prompt, maxAge]);
    });
  }

  it('takes only a fresh sign-in there as signing in again', async () => {
    const [user, browser] = [await rig.corp.addUser(), rig.browser()];
    await browser.arrive(user);
    rig.server.clock.advance(rig.server.core.config.lifetimes.recent_sign_in + MINUTE);
    const { url } = await browser.setOut(CONNECTIONS);
    for (const name of ['prompt', 'max_age']) url.searchParams.delete(name);
    expect((await browser.here.open((await browser.there.open(url)).url)).text).to.include(
      'needs a fresh sign-in',
    );
    expect((await browser.arrive(user, CONNECTIONS)).heading).to.equal('Linked accounts');
  });

  it('creates no account for somebody who is signing in again', async () => {
    const [user, other, browser] = [await rig.corp.addUser(), await rig.corp.addUser(), rig.browser()];
    await browser.arrive(user);
    expect((await browser.arrive(other, '/sign-in?again=1')).status).to.equal(403);
    expect(await browser.login()).to.equal(user.email);
  });
});
