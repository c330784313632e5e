import { expect } from 'chai';
import { TOTP } from 'otpauth';
import { MINUTE } from '../../../dist/base/clock.js';
import { shop } from '../../support/settings.js';
import { CONNECTIONS, useUpstream } from './rig.js';

describe('an upstream and a second factor', () => {
  const rig = useUpstream({ settings: () => ({ second_factor: { required_for_roles: ['editor'] } }) });

  /** Enrols an authenticator for whoever the browser is signed in as. Gives a source of unused codes. */
  async function enrol({ here }) {
    const view = await here.open('/account/factors/totp');
    const totp = new TOTP({ secret: view.dom.querySelector('form code').text.replaceAll(' ', '') });
    const code = () => {
      rig.server.clock.advance(MINUTE);
      return { otp: totp.generate({ timestamp: rig.server.clock.now() }) };
    };
    await here.submit(view, code());
    return code;
  }

  it('gives no session and no code before the factor', async () => {
    const [remote, first, browser] = [await rig.corp.addUser(), rig.browser(), rig.browser()];
    await first.arrive(remote);
    const code = await enrol(first);
    const app = await rig.server.app(shop);
    const flow = await app.begin();
    const asked = await browser.arrive(remote, flow.url);
    expect(await browser.login()).to.equal(undefined);
    const silent = await browser.here.open((await app.begin({ prompt: 'none' })).url);
    expect(silent.url.searchParams.get('error')).to.equal('login_required');

    const consent = await browser.here.submit(asked, code());
    const tokens = await flow.finish(await browser.here.submit(consent, { decision: 'allow' }));
    expect(tokens.claims().amr).to.have.members(['fed', 'otp', 'mfa']);
  });

  it('does not take the password alone as proof of an account', async () => {
    const [local, owner, browser] = [await rig.server.addUser(), rig.browser(), rig.browser()];
    await owner.here.through('/sign-in', local);
    const code = await enrol(owner);
    const prove = await browser.arrive(await rig.corp.addUser({ email: local.email }));
    const asked = await browser.here.through(prove.link('Sign in to that account'), local);
    expect((await browser.here.open(prove.url)).heading).to.equal(prove.heading);
    expect((await browser.here.submit(asked, code())).heading).to.equal('Link Corp?');
  });

  it("links nothing for a session that lacks the factor of the account's new role", async () => {
    const [local, browser] = [await rig.server.addUser(), rig.browser()];
    await browser.here.through('/sign-in', local);
    const confirm = await browser.arrive(await rig.corp.addUser(), CONNECTIONS);
    await rig.server.core.accounts.setRoles(local.id, ['editor']);
    await browser.here.submit(confirm);
    expect(await rig.linksOf(local)).to.eql([]);
  });
});
