import { expect } from 'chai';
import { useUpstream } from './rig.js';

describe('a newcomer whose upstream vouches for no address', () => {
  const rig = useUpstream();

  async function claim(email) {
    const [remote, browser] = [await rig.corp.addUser({ email, emailVerified: false }), rig.browser()];
    const welcome = await browser.arrive(remote);
    const sent = await browser.here.submit(welcome, { email });
    const mail = await rig.mailbox.take(email, /Confirm/);
    const seen = [welcome.text, sent.text, mail.text.replace(mail.link, '')].join().replaceAll(email, '');
    return { browser, welcome, link: mail.link, seen };
  }

  it('gets an account by confirming one, on POST and once', async () => {
    const { browser, welcome, link } = await claim('new@example.com');
    expect((await browser.here.submit(welcome, { email: 'nonsense' })).status).to.equal(400);
    const confirm = await browser.here.open(link);
    expect(await rig.accountOf('new@example.com')).to.equal(undefined);
    await browser.here.submit(confirm);
    expect(await browser.login()).to.equal('new@example.com');
    expect((await browser.here.submit(confirm)).status).to.equal(410);
  });

  it('is not shown whether the address is known, and must still prove its account', async () => {
    const local = await rig.server.addUser();
    const { browser, link, seen } = await claim(local.email);
    expect(seen).to.equal((await claim('unknown@example.com')).seen);
    expect((await browser.here.submit(await browser.here.open(link))).heading).to.equal(
      'Sign in to link your accounts',
    );
    expect(await rig.linksOf(local)).to.eql([]);
  });

  it("gains nothing when the address's owner follows the link", async () => {
    const { link } = await claim('victim@example.com');
    const { here } = rig.browser();
    expect((await here.open(link)).text).to.include('another browser');
    const csrf = (await here.open('/sign-in')).dom.querySelector('[name=csrf]').getAttribute('value');
    const body = new URLSearchParams({ csrf, token: new URL(link).searchParams.get('token') });
    expect((await here.open('/upstream/confirm', { method: 'POST', body })).text).to.include(
      'another browser',
    );
    expect(await rig.accountOf('victim@example.com')).to.equal(undefined);
  });

  describe('on a server without mail', () => {
    const bare = useUpstream({
      settings: () => ({ issuer: 'https://id.example.com', mail: {}, registration: 'open' }),
    });

    it('chooses a username that is free', async () => {
      const [remote, browser] = [await bare.corp.addUser({ emailVerified: false }), bare.browser()];
      const { username } = await bare.server.addUser();
      const refused = await browser.here.submit(await browser.arrive(remote), { username });
      expect(refused.status).to.equal(409);
      await browser.here.submit(refused, { username: 'grace' });
      expect(await browser.login()).to.equal('grace');
      expect((await bare.accountOf('grace')).email).to.equal(null);
    });
  });
});
