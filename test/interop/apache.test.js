import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { useChromium } from '../support/chromium.js';
import { eventually } from '../support/process.js';
import { jsonAt, useRig } from './rig.js';

const APACHE = '/usr/sbin/apache2';
const MODULES = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'headers', 'auth_openidc'];
const pathOf = (name) => `/usr/lib/apache2/modules/mod_${name}.so`;

/** What a distribution's own files would say, and two ways for the test to see what the module knows. */
const surroundings = (folder, app) => `
${MODULES.map((name) => `LoadModule ${name}_module ${pathOf(name)}`).join('\n')}
ServerName ${app}
Listen ${new URL(app).host}
User "#65534"
Group "#65534"
StartServers 1
PidFile ${folder}/pid
DefaultRuntimeDir ${folder}
ErrorLog ${folder}/errors
DocumentRoot ${folder}/site
Header set Cache-Control no-store
Header set Remote-User "expr=%{REMOTE_USER}"
Header set Remote-Email "%{OIDC_CLAIM_email}e"
Header set Access-Token "%{OIDC_access_token}e"
Header set Refresh-Token "%{OIDC_refresh_token}e"
OIDCPassRefreshToken On
OIDCInfoHook userinfo
`;

function useApache(settings) {
  const rig = useRig('Apache', { settings });
  let folder;
  before(async () => {
    folder = mkdtempSync(join(tmpdir(), 'sallyport-apache-'));
    // Started by root, Apache reads the site as nobody.
    chmodSync(folder, 0o755);
    mkdirSync(join(folder, 'site/private'), { recursive: true });
    writeFileSync(join(folder, 'site/private/page'), 'Members only');
    writeFileSync(join(folder, 'site/bye'), 'Signed out');
    writeFileSync(join(folder, 'apache.conf'), surroundings(folder, rig.app) + rig.block('apache'));
    await rig.launch(APACHE, ['-DFOREGROUND', '-d', folder, '-f', 'apache.conf']);
  });
  afterEach(function () {
    if (this.currentTest.state === 'failed') console.error(readFileSync(join(folder, 'errors'), 'utf8'));
  });
  after(() => folder && rmSync(folder, { recursive: true }));
  return rig;
}

describe('Apache with mod_auth_openidc', () => {
  before(function () {
    if (!existsSync(APACHE) || !existsSync(pathOf('auth_openidc'))) this.skip();
  });
  const browser = useChromium();
  let page;
  const visit = (rig) => page.request.get(`${rig.app}/private/page`, { maxRedirects: 0 });
  const isAdmitted = async (rig) => (await (await visit(rig)).text()) === 'Members only';

  async function tokens(rig) {
    const headers = (await visit(rig)).headers();
    return { access_token: headers['access-token'], refresh_token: headers['refresh-token'] };
  }

  async function signIn(rig) {
    page = await browser.newPage();
    await page.goto(`${rig.app}/private/page`);
    await rig.signIn(page);
    expect(await page.innerText('body')).to.equal('Members only');
  }

  describe('with the default lifetimes', () => {
    const rig = useApache();
    beforeEach(() => signIn(rig));

    it('signs in, reads userinfo, and signs out, which ends its tokens', async () => {
      const { id, email } = rig.user;
      expect((await visit(rig)).headers()).to.include({ 'remote-user': id, 'remote-email': email });
      const { userinfo } = await jsonAt(page, `${rig.app}/private/callback?info=json`);
      expect(userinfo).to.include({ sub: id, email, email_verified: true });
      const held = await tokens(rig);
      expect(await rig.alive(held)).to.eql([true, true]);

      await page.goto(`${rig.app}/private/callback?logout=${rig.app}/bye`);
      await rig.confirmSignOut(page);
      expect(await rig.alive(held)).to.eql([false, false]);
      expect(await isAdmitted(rig)).to.equal(false);
      // Apache has forgotten this session. It must not make Sallyport retry for days.
      await eventually(async () =>
        expect((await rig.server.core.jobs.records.list({ limit: 9 })).items).to.eql([]),
      );
    });

    it('ends its session by back-channel logout when the person signs out at Sallyport', async () => {
      const held = await tokens(rig);
      await page.goto(`${rig.server.issuer}/sign-out`);
      await page.getByRole('button', { name: 'Sign out' }).click();
      await eventually(async () => expect(await isAdmitted(rig)).to.equal(false));
      expect(await rig.alive(held)).to.eql([false, false]);
    });

    it('ends its session by back-channel logout when the account is disabled', async () => {
      await rig.server.core.accounts.disable(rig.user.id);
      await eventually(async () => expect(await isAdmitted(rig)).to.equal(false));
    });
  });

  describe('with a token that is about to expire', () => {
    const rig = useApache({ lifetimes: { access_token: '50s' } });

    it('refreshes, also for requests in parallel, and shuts the person out once that is refused', async () => {
      await signIn(rig);
      const first = await tokens(rig);
      const renewed = await tokens(rig);
      await rig.expectRenewed(first, renewed);
      const admitted = await Promise.all(Array.from({ length: 5 }, () => isAdmitted(rig)));
      expect(admitted).to.eql(Array(5).fill(true));

      await rig.server.post('/oauth/revoke', rig.client, { token: renewed.refresh_token });
      const refused = await visit(rig);
      expect([refused.status(), refused.headers().location]).to.eql([302, `${rig.app}/bye`]);
      expect(await isAdmitted(rig)).to.equal(false);
    });
  });
});
