import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { expect } from 'chai';
import { useChromium } from '../support/chromium.js';
import { useRig } from './rig.js';

function certificateIn(folder) {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folder, name));
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=app'.split(' ');
  execFileSync('openssl', [...request, '-keyout', key, '-out', cert], { stdio: 'pipe' });
  return { key: readFileSync(key), cert: readFileSync(cert) };
}

describe('express-openid-connect', () => {
  const browser = useChromium();
  // The ID token is posted from another site. The library's cookie is sent with that post only over https.
  const rig = useRig('express-openid-connect', { scheme: 'https' });
  let server, page;

  before(async () => {
    process.env.SESSION_KEY = 'only for these tests';
    const source = rig
      .block('js')
      .replace(/from '(.+)'/g, (_, name) => `from '${import.meta.resolve(name)}'`);
    const { app } = await import(`data:text/javascript,${encodeURIComponent(source)}`);
    // Express prints each error, unless it is under test.
    app.set('env', 'test');
    const { port, hostname } = new URL(rig.app);
    server = createServer(certificateIn(rig.server.stores.folder), app);
    await once(server.listen(port, hostname), 'listening');
  });
  after(() => {
    delete process.env.SESSION_KEY;
    server?.close();
  });
  beforeEach(async () => (page = await browser.newPage({ ignoreHTTPSErrors: true })));

  it('signs in with an ID token alone, and signs out with no confirmation', async () => {
    await page.goto(`${rig.app}/me`);
    const [callback] = await Promise.all([page.waitForRequest(`${rig.app}/callback`), rig.signIn(page)]);
    expect(callback.postDataJSON()).to.include.keys('id_token').and.not.have.any.keys('code', 'access_token');
    expect(JSON.parse(await page.innerText('pre'))).to.include({
      sub: rig.user.id,
      email: rig.user.email,
      preferred_username: rig.user.username,
    });

    await page.goto(`${rig.app}/logout`, { waitUntil: 'commit' });
    // The app's home page needs a sign-in, like every other.
    await page.waitForSelector('[name=password]');
    expect(await rig.server.core.sessions.list(rig.user)).to.eql([]);
  });

  it('reports that the person said no', async () => {
    await page.goto(`${rig.app}/me`);
    const [answer] = await Promise.all([
      page.waitForResponse(`${rig.app}/callback`),
      rig.signIn(page, 'deny'),
    ]);
    expect([answer.request().postDataJSON().error, answer.status()]).to.eql(['access_denied', 400]);
  });
});
