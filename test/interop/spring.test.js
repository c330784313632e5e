import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { findProgram } from '../services/server-process.js';
import { useChromium } from '../support/chromium.js';
import { eventually } from '../support/process.js';
import { documented, inRoot, jsonAt, useRig } from './rig.js';

const PROJECT = inRoot('test/interop/spring');
const BUILT = inRoot('.cache/spring');

describe('Spring Security', () => {
  before(function () {
    if (!findProgram('mvn') || !findProgram('java')) this.skip();
  });
  const browser = useChromium();
  const rig = useRig('Spring Security');
  let page;
  const get = (path) => jsonAt(page, rig.app + path);
  const isAdmitted = async () => (await page.request.get(`${rig.app}/me`, { maxRedirects: 0 })).ok();
  const orders = (token) => fetch(`${rig.app}/orders`, { headers: { authorization: `Bearer ${token}` } });

  before(async function () {
    // The first build downloads Spring.
    this.timeout(300_000);
    expect(readFileSync(join(PROJECT, 'src/main/java/example/App.java'), 'utf8')).to.equal(
      documented('Spring Security', 'java'),
    );
    await promisify(execFile)('mvn', ['--batch-mode', '--quiet'], { cwd: PROJECT }).catch(({ stdout }) => {
      throw new Error(`Maven failed: ${stdout}`);
    });
    const properties = join(rig.server.stores.folder, 'application.properties');
    writeFileSync(properties, rig.block('properties'));
    const { hostname, port } = new URL(rig.app);
    await rig.launch(findProgram('java'), [
      '-XX:TieredStopAtLevel=1',
      `--class-path=${join(BUILT, 'classes')}${delimiter}${readFileSync(join(BUILT, 'classpath'), 'utf8')}`,
      'example.App',
      `--spring.config.location=${properties}`,
      `--server.address=${hostname}`,
      `--server.port=${port}`,
    ]);
  });
  beforeEach(async () => {
    page = await browser.newPage();
    await page.goto(`${rig.app}/me`);
    await rig.signIn(page);
  });

  it('signs in, and signs out, which ends its access token', async () => {
    expect(await get('/me')).to.include({ sub: rig.user.id, email: rig.user.email, email_verified: true });
    const headers = { authorization: `Bearer ${(await get('/tokens')).access_token}` };
    expect((await rig.server.fetch('/oauth/userinfo', { headers })).status).to.equal(200);

    await page.goto(`${rig.app}/logout`);
    await page.getByRole('button', { name: 'Log Out' }).click();
    await rig.confirmSignOut(page);
    expect(await isAdmitted()).to.equal(false);
    expect((await rig.server.fetch('/oauth/userinfo', { headers })).status).to.equal(401);
    // Spring has forgotten this session. It must not make Sallyport retry for days.
    await eventually(async () =>
      expect((await rig.server.core.jobs.records.list({ limit: 9 })).items).to.eql([]),
    );
  });

  it('ends its session by back-channel logout when the account is disabled', async () => {
    expect(await isAdmitted()).to.equal(true);
    await rig.server.core.accounts.disable(rig.user.id);
    await eventually(async () => expect(await isAdmitted()).to.equal(false));
  });

  it('serves its API for an access token, but not without the scope, or for an ID token', async () => {
    const { access_token } = await get('/tokens');
    expect(await (await orders(access_token)).text()).to.equal(`Orders of ${rig.user.id}`);

    const other = await (await rig.server.app(rig.client)).signIn(rig.user, { scope: 'openid' });
    expect((await orders(other.access_token)).status).to.equal(403);
    expect((await orders(other.id_token)).status).to.equal(401);
  });
});
