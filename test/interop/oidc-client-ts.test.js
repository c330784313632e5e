import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import express from 'express';
import { useChromium } from '../support/chromium.js';
import { eventually } from '../support/process.js';
import { inRoot, useRig } from './rig.js';

const BUNDLE = inRoot('node_modules/oidc-client-ts/dist/browser/oidc-client-ts.min.js');
const HTML = `<!doctype html>
<script>${readFileSync(BUNDLE, 'utf8')}</script>
<script type="importmap">{ "imports": { "oidc-client-ts": "/library.js" } }</script>
<script type="module" src="/app.js"></script>`;

/** Serves the documented module, with the library's own browser bundle behind its import. */
function useBrowserApp(host) {
  const rig = useRig('oidc-client-ts', { host });
  let listener;
  before(async () => {
    listener = express()
      .get('/library.js', (_, response) => response.type('js').send('export const { UserManager } = oidc;'))
      .get('/app.js', (_, response) => response.type('js').send(rig.block('js')))
      .use((_, response) => response.send(HTML))
      .listen(new URL(rig.app).port, '127.0.0.1');
    await once(listener, 'listening');
  });
  after(() => listener?.close().closeAllConnections());
  return rig;
}

describe('oidc-client-ts', () => {
  const browser = useChromium();
  let page;

  /** Calls the UserManager, and gives its result or its OAuth error. */
  const call = (method) =>
    page.evaluate(async (name) => {
      const { users } = await import('/app.js');
      return users[name]().catch((error) => ({ error: error.error ?? error.message }));
    }, method);

  /** For a method that navigates, and so never returns. */
  async function leaveBy(method) {
    const start = async (name) => void (await import('/app.js')).users[name]();
    await Promise.all([page.waitForEvent('load'), page.evaluate(start, method)]);
  }

  async function signIn(rig) {
    page = await browser.newPage();
    await page.clock.install();
    await page.goto(rig.app);
    await leaveBy('signinRedirect');
    await rig.signIn(page);
    return call('getUser');
  }

  describe('on another site', () => {
    const rig = useBrowserApp('127.0.0.1');

    it('signs in, reads userinfo, refreshes, and signs out, which ends its tokens', async () => {
      const first = await signIn(rig);
      expect(first.profile).to.include({ sub: rig.user.id, email: rig.user.email, email_verified: true });
      const fetched = (await page.requests()).map((request) => request.url());
      expect(fetched).to.include(`${rig.server.issuer}/oauth/userinfo`);

      const second = await call('signinSilent');
      await rig.expectRenewed(first, second);

      // Within a minute of expiry, it refreshes unasked.
      await page.clock.fastForward((15 * 60 - 30) * 1000);
      const renewed = await eventually(async () => {
        const user = await call('getUser');
        await rig.expectRenewed(second, user);
        return user;
      });

      await leaveBy('signoutRedirect');
      await rig.confirmSignOut(page);
      expect(await call('getUser')).to.equal(null);
      expect(await rig.alive(renewed)).to.eql([false, false]);
    });

    it('can read why a refresh is refused, and still signs out', async () => {
      await signIn(rig);
      await rig.server.core.consents.withdraw(rig.user.id, rig.client.client_id);
      expect(await call('signinSilent')).to.eql({ error: 'invalid_grant' });
      await leaveBy('signoutRedirect');
      await rig.confirmSignOut(page);
      expect(await call('getUser')).to.equal(null);
    });

    it('is told login_required in a hidden frame', async () => {
      await signIn(rig);
      await call('removeUser');
      expect(await call('signinSilent')).to.eql({ error: 'login_required' });
    });
  });

  describe('on another origin of the same site', () => {
    const rig = useBrowserApp('localhost');

    it('signs in again in a hidden frame', async () => {
      await signIn(rig);
      await call('removeUser');
      const user = await call('signinSilent');
      expect(user).to.have.nested.property('profile.sub', rig.user.id);
      expect(await rig.alive(user)).to.eql([true, true]);
    });
  });
});
