// What the tests of docs/client-libraries.md share. They take their settings from that page.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { parse } from 'yaml';
import { signInOn } from '../support/chromium.js';
import { eventually, freePort } from '../support/process.js';
import { useServer } from '../support/server.js';

export const inRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Clients differ on whether they escape these characters for HTTP Basic. */
export const APP_SECRET = 'k7+Qm/2x%41:of-the-app==';

/** The code block in a language, under a heading of the page. */
export function documented(heading, language) {
  const sections = readFileSync(inRoot('docs/client-libraries.md'), 'utf8').split(/^## /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  return new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'ms').exec(section)[1];
}

/**
 * A server with the client that the page declares under `heading`, and a new `user` for each test.
 * `client` and `settings` are laid over what the page says.
 * The issuer is on localhost, so by default the `app` is on another site.
 */
export function useRig(heading, { host = '127.0.0.1', scheme = 'http', client, settings } = {}) {
  let child, ended;
  let output = '';
  const rig = {
    block: (language) =>
      documented(heading, language)
        .replaceAll('https://id.example.com', rig.server.issuer)
        .replaceAll('https://app.example.com', rig.app),

    /** Runs the app as a child, until the suite ends. */
    async launch(command, args, variables) {
      const env = {
        ISSUER: rig.server.issuer,
        APP: rig.app,
        APP_SECRET,
        SESSION_KEY: 'only for these tests',
        ...variables,
      };
      child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
      ended = once(child, 'close');
      await eventually(() => child.exitCode ?? fetch(rig.app, { redirect: 'manual' }), 90_000);
      if (child.exitCode !== null) throw new Error(`${command} ended: ${await ended.then(() => output)}`);
    },

    /** On Sallyport's pages. It ends when the browser is back at the app. */
    async signIn(page, decision = 'allow') {
      await signInOn(page, rig.user);
      await page.click(`[value=${decision}]`);
      await page.waitForURL(`${rig.app}/**`);
    },

    async confirmSignOut(page) {
      await page.getByRole('button', { name: 'Sign out' }).click();
      await page.waitForURL(`${rig.app}/bye*`);
      expect(await rig.server.core.sessions.list(rig.user), 'sessions at Sallyport').to.eql([]);
    },

    /** Whether Sallyport still takes the access token, and the refresh token. */
    async alive({ access_token, refresh_token }) {
      expect([access_token, refresh_token].map((token) => typeof token)).to.eql(['string', 'string']);
      const headers = { authorization: `Bearer ${access_token}` };
      const { ok } = await rig.server.fetch('/oauth/userinfo', { headers });
      const { body } = await rig.server.post('/oauth/introspect', rig.client, { token: refresh_token });
      return [ok, body.active];
    },

    async expectRenewed(old, renewed) {
      expect(renewed.access_token).not.to.equal(old.access_token);
      expect(renewed.refresh_token).not.to.equal(old.refresh_token);
      expect(await rig.alive(renewed)).to.eql([true, true]);
    },
  };

  rig.server = useServer(async () => {
    rig.app = `${scheme}://${host}:${await freePort()}`;
    const declared = parse(rig.block('yaml').replace('${APP_SECRET}', APP_SECRET));
    rig.client = Object.assign(declared.clients[0], client);
    return { ...declared, outbound: { allow_private: [host] }, ...settings };
  });
  beforeEach(async () => (rig.user = await rig.server.addUser()));
  afterEach(function () {
    if (this.currentTest.state === 'failed') console.error(output);
    output = '';
  });
  after(() => {
    child?.kill();
    return ended;
  });
  return rig;
}

/** The JSON at a URL, asked for with the page's cookies. */
export async function jsonAt(page, url) {
  return (await page.request.get(url)).json();
}
