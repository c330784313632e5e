import { expect } from 'chai';
import { MINUTE } from '../../../dist/base/clock.js';
import { CONNECTIONS, useUpstream } from './rig.js';

describe('linking an upstream identity', () => {
  const rig = useUpstream();
  const unlink = (browser, view, fields) => browser.here.submit(view, fields, { form: '.rows form' });

  async function twins() {
    const local = await rig.server.addUser();
    return { local, remote: await rig.corp.addUser({ email: local.email }), browser: rig.browser() };
  }

  async function signedIn() {
    const [local, browser] = [await rig.server.addUser(), rig.browser()];
    await browser.here.through('/sign-in', local);
    return { local, browser };
  }

  async function postLink(browser, token) {
    const csrf = (await browser.here.open('/sign-in?again=1')).dom
      .querySelector('[name=csrf]')
      .getAttribute('value');
    return browser.here.open('/upstream/link', {
      method: 'POST',
      body: new URLSearchParams({ csrf, token }),
    });
  }

  it('needs a sign-in and a confirmation when the address matches', async () => {
    const { local, remote, browser } = await twins();
    const prove = await browser.arrive(remote);
    expect(await browser.login()).to.equal(undefined);
    const confirm = await browser.here.through(prove.link('Sign in to that account'), local);
    expect(confirm.heading).to.equal('Link Corp?');
    expect(await rig.linksOf(local)).to.eql([]);
    await browser.here.submit(confirm);
    await rig.mailbox.take(local.email, /Corp was linked/);
    expect((await browser.here.submit(confirm)).status).to.equal(410);

    const later = rig.browser();
    await later.arrive(remote, '/sign-in', 'staff');
    expect(await later.login()).to.equal(local.email);
  });

  it('takes as proof neither no session, an earlier one, nor that of another account', async () => {
    const { local, remote, browser } = await twins();
    const callback = await browser.callback(remote);
    await browser.here.through('/sign-in', local);
    rig.server.clock.advance(1000);
    const token = (await browser.here.open(callback)).url.searchParams.get('token');
    const attempt = async () =>
      expect((await postLink(browser, token)).heading).to.equal('Sign in to link your accounts');
    await attempt();
    await browser.here.through('/sign-in?again=1', await rig.server.addUser());
    await attempt();
    await browser.here.submit(await browser.here.open('/sign-out'));
    await attempt();
    expect(await rig.linksOf(local)).to.eql([]);
  });

  it("cannot be finished in the owner's browser by somebody else", async () => {
    const { local, remote, browser } = await twins();
    const { url } = await browser.arrive(remote);
    const victim = rig.browser();
    await victim.here.through('/sign-in', local);
    expect((await victim.here.open(url)).status).to.equal(403);
    expect((await postLink(victim, url.searchParams.get('token'))).text).to.include('another browser');
    expect(await rig.linksOf(local)).to.eql([]);
  });

  it('links and unlinks from the account, with notices', async () => {
    const [{ local, browser }, remote] = [await signedIn(), await rig.corp.addUser()];
    const confirm = await browser.arrive(remote, CONNECTIONS);
    expect(confirm.text).to.include(remote.email).and.include(local.email);
    const list = await browser.here.submit(confirm);
    expect(list.text).to.include('The account is linked').and.include(remote.email);
    expect((await unlink(browser, list)).text).to.include('linked no accounts');
    await rig.mailbox.take(local.email, /Corp was unlinked/);
  });

  it('gives an identity to one of two accounts that ask at once', async () => {
    const [remote, people] = [await rig.corp.addUser(), [await signedIn(), await signedIn()]];
    const pages = await Promise.all(people.map(({ browser }) => browser.arrive(remote, CONNECTIONS)));
    const ends = await Promise.all(people.map(({ browser }, index) => browser.here.submit(pages[index])));
    expect(ends.map(({ status }) => status)).to.have.members([200, 409]);
    expect((await Promise.all(people.map(({ local }) => rig.linksOf(local)))).flat()).to.have.length(1);
  });

  it("spares the last way in, and other people's links", async () => {
    const [remote, owner] = [await rig.corp.addUser(), rig.browser()];
    await owner.arrive(remote);
    const account = await rig.accountOf(remote.email);
    expect((await unlink(owner, await owner.here.open(CONNECTIONS))).text).to.include('only way to sign in');
    const { browser } = await signedIn();
    const [{ id }] = await rig.linksOf(account);
    expect((await unlink(browser, await browser.link(await rig.corp.addUser()), { id })).status).to.equal(
      404,
    );
    expect(await rig.linksOf(account)).to.have.length(1);
  });

  it('changes nothing without a recent sign-in', async () => {
    const { local, browser } = await signedIn();
    const list = await browser.link(await rig.corp.addUser());
    rig.server.clock.advance(rig.server.core.config.lifetimes.recent_sign_in + MINUTE);
    expect((await unlink(browser, list)).url.pathname).to.equal('/sign-in');
    expect(
      (await browser.here.submit(list, { upstream: 'corp' }, { form: 'form.panel' })).url.pathname,
    ).to.equal('/sign-in');
    expect(await rig.linksOf(local)).to.have.length(1);
  });
});
