import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect } from 'chai';
import { findServer } from '../services/programs.js';
import { useChromium } from '../support/chromium.js';
import { APP_SECRET, useRig } from './rig.js';

const PROXY = findServer('oauth2-proxy');

/** The proxy, in front of an app that answers with the headers that it was sent. */
function useProxy({ client, lines = '' } = {}) {
  const rig = useRig('oauth2-proxy', { client });
  const upstream = createServer((request, response) => response.end(JSON.stringify(request.headers)));
  before(async () => {
    await once(upstream.listen(0, '127.0.0.1'), 'listening');
    const file = join(rig.server.stores.folder, 'oauth2-proxy.cfg');
    const settings = rig
      .block('toml')
      .replace(':8080"', `:${upstream.address().port}"`)
      .replace('id.example.com', new URL(rig.server.issuer).host);
    writeFileSync(file, settings + lines);
    await rig.launch(PROXY, ['--config', file, '--http-address', new URL(rig.app).host], {
      OAUTH2_PROXY_CLIENT_SECRET: APP_SECRET,
      OAUTH2_PROXY_COOKIE_SECRET: '0123456789abcdef'.repeat(2),
    });
  });
  after(() => upstream.close());
  return rig;
}

describe('oauth2-proxy', () => {
  before(function () {
    if (!PROXY) this.skip();
  });
  const browser = useChromium();
  let page;
  const visit = async (rig) => (await page.goto(`${rig.app}/page`)).status();

  async function begin(rig) {
    page = await browser.newPage();
    expect(await visit(rig)).to.equal(403);
    await page.getByRole('button', { name: 'Sign in with OpenID Connect' }).click();
  }

  async function signIn(rig) {
    await begin(rig);
    await rig.signIn(page);
    expect(JSON.parse(await page.innerText('body'))).to.include({
      'x-forwarded-user': rig.user.id,
      'x-forwarded-email': rig.user.email,
    });
  }

  describe('with its defaults', () => {
    const rig = useProxy();

    it('signs in, tells the app who came, and signs out of both', async () => {
      await signIn(rig);
      expect(await visit(rig)).to.equal(200);
      await page.goto(`${rig.app}/oauth2/sign_out?rd=${encodeURIComponent(rig.block('text').trim())}`);
      await rig.confirmSignOut(page);
      expect(await visit(rig)).to.equal(403);
    });

    it('turns away a person whose email address is not verified', async () => {
      rig.user = await rig.server.addUser({ emailVerified: false });
      await begin(rig);
      await rig.signIn(page);
      expect(await page.innerText('body')).to.include('500');
      expect(await visit(rig)).to.equal(403);
    });
  });

  describe('as a client that must use PKCE', () => {
    const client = { require_pkce: true };

    describe('with its defaults', () => {
      const rig = useProxy({ client });

      it('is refused, and told that PKCE is missing', async () => {
        await begin(rig);
        await page.waitForURL(`${rig.app}/oauth2/callback?*`);
        expect(new URL(page.url()).searchParams.get('error_description')).to.include('PKCE');
        expect(await page.textContent('body')).to.include('invalid_request');
      });
    });

    describe('with code_challenge_method', () => {
      const rig = useProxy({ client, lines: 'code_challenge_method = "S256"\n' });

      it('signs in', () => signIn(rig));
    });
  });
});
