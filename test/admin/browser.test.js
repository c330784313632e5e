import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect } from 'chai';
import { adminRoutes } from '../../dist/pages/admin/routes.js';
import { expectAccessible, signInOn, useChromium } from '../support/chromium.js';
import { addUserWithTotp } from '../support/factors.js';
import { useMailbox } from '../support/mailbox.js';
import { useServer } from '../support/server.js';
import { ORDERS, PASSWORD } from '../support/settings.js';

/** A web app made of the console's snippet, unchanged but for where it finds its library. */
async function appFrom(snippet, secret, origin) {
  process.env.CLIENT_SECRET = secret;
  const source = snippet.replace('"openid-client"', JSON.stringify(import.meta.resolve('openid-client')));
  const { signInUrl, finishSignIn } = await import(`data:text/javascript,${encodeURIComponent(source)}`);
  delete process.env.CLIENT_SECRET;
  const session = {};
  return async ({ url }, response) => {
    if (url === '/') response.writeHead(303, { location: String(await signInUrl(session)) }).end();
    else if (!url.startsWith('/callback')) response.writeHead(404).end();
    else response.end(`Hello, ${(await finishSignIn(session, new URL(url, origin))).claims().email}`);
  };
}

describe('the console in Chromium', function () {
  this.timeout(180_000);
  const mailbox = useMailbox();
  const browser = useChromium();
  const follow = (page, name) =>
    Promise.all([page.waitForEvent('load'), page.getByRole('link', { name }).click()]);
  const press = (page, name) =>
    Promise.all([page.waitForEvent('load'), page.getByRole('button', { name }).click()]);

  describe('on a new server', () => {
    const server = useServer(() => ({ clients: [], resources: [], mail: { smtp_url: mailbox.url } }));
    const site = createServer();
    after(() => site.close().closeAllConnections());

    it('leads from the setup link to a new app that signs a new person in', async () => {
      await once(site.listen(0, '127.0.0.1'), 'listening');
      const origin = `http://127.0.0.1:${site.address().port}`;
      const operator = { email: 'root@example.com', password: PASSWORD };
      const page = await browser.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
      await page.goto(await server.core.setup.link());
      await page.fill('[name=email]', operator.email);
      await page.fill('[name=password]', operator.password);
      await press(page, 'Create account');
      await follow(page, 'console');

      for (const name of [/^Apps$/, 'Add an app', 'Web app']) await follow(page, name);
      await page.getByLabel('Name', { exact: true }).fill('Blog');
      await page.getByLabel('Redirect URIs', { exact: true }).fill(`${origin}/callback`);
      await press(page, 'Create the app');
      await expectAccessible(page);
      await page.click('[data-copy=client-secret]');
      await page.getByRole('button', { name: 'Copied' }).waitFor();
      const secret = await page.evaluate(() => navigator.clipboard.readText());
      site.on('request', await appFrom(await page.textContent('#snippet'), secret, origin));

      for (const name of [/^People$/, 'Add a person']) await follow(page, name);
      await page.getByLabel('Email', { exact: true }).fill('grace@example.com');
      await press(page, 'Create the account');

      const hers = await browser.newPage();
      await hers.goto((await mailbox.take('grace@example.com')).link);
      await hers.fill('[name=password]', PASSWORD);
      await press(hers, /^(?!Show).*password/i);
      await hers.goto(origin);
      await signInOn(hers, { email: 'grace@example.com', password: PASSWORD });
      await press(hers, 'Allow');
      expect(await hers.innerText('body')).to.equal('Hello, grace@example.com');
    });
  });

  describe('on a server in use', () => {
    const server = useServer();

    it('has pages in which axe finds nothing', async () => {
      const person = await addUserWithTotp(server, { name: 'Ada Lovelace', roles: ['editor'] });
      const { client } = await server.core.clients.create({
        redirect_uris: ['https://a.example/back'],
        resources: [ORDERS],
      });
      await server.core.consents.give(person.id, client, { identity: ['openid'], resources: [] });
      const api = await server.core.resources.create({
        id: 'https://blog.example.com',
        scopes: { read: {} },
      });
      const page = await browser.newPage();
      await page.goto(`${server.issuer}/admin/users`);
      await signInOn(page, await server.addUser({ roles: ['admin'] }));

      // Questions all come from one template, so one of them, with a choice, stands for the rest.
      const shown = adminRoutes.filter(
        ({ method, path }) =>
          method === 'GET' &&
          /^\/admin(\/(users|clients|resources|keys)\b|$)/.test(path) &&
          !/:id\/|delete|keys\/rotate/.test(path),
      );
      expect(shown).to.have.length.above(14);
      for (const { path } of shown) {
        const query = new URLSearchParams({ id: path.includes('resources') ? api.id : client.id });
        const response = await page.goto(
          `${server.issuer}${path.replace(':id', person.id).replace(':kind', 'web')}?${query}`,
        );
        expect(response.status(), path).to.equal(200);
        await expectAccessible(page);
      }

      await page.goto(`${server.issuer}/admin/users/import`);
      const buffer = Buffer.from('email,shoe\nnew@example.com,42\nbroken,43\n');
      await page.setInputFiles('[name=file]', { name: 'people.csv', mimeType: 'text/csv', buffer });
      await press(page, 'Check the file');
      await expectAccessible(page);
      await press(page, 'Import 1 person');
      expect(await server.core.accounts.findByLogin('new@example.com')).to.include({ status: 'active' });
    });
  });
});
