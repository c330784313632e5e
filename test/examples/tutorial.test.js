// Follows docs/tutorial.md, and takes what it types and runs from that page.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { useChromium } from '../support/chromium.js';
import { freePort, serve } from '../support/process.js';
import { PASSWORD } from '../support/settings.js';
import { emptyStores } from '../support/stores.js';

const inRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const read = (path) => readFileSync(inRoot(path), 'utf8');
const TUTORIAL = read('docs/tutorial.md');
const ada = { email: 'ada@example.com', password: PASSWORD };

const step = (number) => TUTORIAL.split(/^## /m).find((text) => text.startsWith(`${number}. `));

/** For each table of a step, the cells of its rows. */
const tablesOf = (number) =>
  step(number)
    .match(/(^\|.*\n)+/gm)
    .map((table) => table.trim().split('\n').slice(2))
    .map((rows) =>
      rows.map((row) =>
        row
          .split('|')
          .slice(1, -1)
          .map((cell) => cell.trim().replaceAll('`', '')),
      ),
    );

describe('the tutorial', () => {
  const browser = useChromium();
  const children = [];
  let stores, server, appUrl, apiUrl;

  after(async () => {
    for (const child of children) child.kill();
    await server?.stop();
    await stores?.drop();
  });

  async function run(number, url, env) {
    const [, file] = /\bnode (examples\S+)/.exec(step(number));
    const child = spawn(process.execPath, [inRoot(file)], {
      env: { ISSUER: server.issuer, PORT: new URL(url).port, ...env },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    children.push(child);
    const [printed] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
    expect(String(printed)).to.include(url);
  }

  const press = (page, name) =>
    Promise.all([page.waitForEvent('load'), page.getByRole('button', { name, exact: true }).click()]);
  async function choose(page, ...names) {
    for (const name of names) {
      const link = page.getByRole('link', { name: new RegExp(`^${name}`) }).first();
      await Promise.all([page.waitForEvent('load'), link.click()]);
    }
  }
  async function fillIn(page, rows) {
    for (const [label, value] of rows) {
      const field = page.getByRole('textbox', { name: new RegExp(`^${label}`) }).first();
      await field.fill(value.replace('http://localhost:4000', appUrl));
    }
  }
  const textOf = (page) => page.innerText('body');

  it('leads from an empty folder to a notice that only an editor can post', async function () {
    this.timeout(120_000);
    stores = await emptyStores();
    server = await serve({ cwd: stores.folder, env: { SALLYPORT_LISTEN_PORT: '0' } });
    [appUrl, apiUrl] = [`http://localhost:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
    const admin = await browser.newPage();
    const app = await admin.context().newPage();
    async function post(text) {
      await app.getByLabel('Notice').fill(text);
      await press(app, 'Post');
    }

    // 1. Start Sallyport
    await admin.goto(/http\S+\/setup\S+/.exec(server.output.stdout)[0]);
    await admin.fill('[name=email]', ada.email);
    await admin.fill('[name=password]', ada.password);
    await press(admin, 'Create account');
    expect(new URL(admin.url()).pathname).to.equal('/playground');
    await admin.goto(`${server.issuer}/admin`);

    // 2. Add an app
    await choose(admin, 'Apps', 'Add an app', 'Web app');
    await fillIn(admin, tablesOf(2)[0]);
    await press(admin, 'Create the app');

    // 3. Sign in from the app
    await run(3, appUrl, { API: apiUrl, CLIENT_SECRET: await admin.innerText('#client-secret') });
    await app.goto(appUrl);
    await choose(app, 'Sign in');
    await press(app, 'Allow');
    expect(await textOf(app))
      .to.include(`Signed in as ${ada.email}.`)
      .and.include('Scopes: openid email\n')
      .and.include('The API is not running.');

    // 4. Guard an API
    await choose(admin, 'APIs', 'Add an API');
    const [identifier, scopes] = tablesOf(4);
    await fillIn(admin, identifier);
    for (const [row, cells] of scopes.entries()) {
      for (const [column, name] of ['name', 'description', 'roles'].entries())
        await admin.locator(`[name=scope_${name}]`).nth(row).fill(cells[column]);
    }
    await press(admin, 'Create the API');
    await choose(admin, 'Apps', 'Noticeboard', 'Settings');
    for (const [name] of scopes) await admin.getByRole('checkbox', { name }).check();
    await press(admin, 'Save');
    await run(4, apiUrl);
    expect((await fetch(`${apiUrl}/notices`)).status).to.equal(401);
    await choose(app, 'Sign in again');
    expect(await textOf(app))
      .to.include('See the notices')
      .and.not.include('Post notices');
    await press(app, 'Allow');
    expect(await app.locator('li').allInnerTexts()).to.eql(['Welcome to the noticeboard']);
    await post('Too soon');
    expect(await app.getByRole('alert').innerText()).to.equal('The API answered 403 insufficient_scope.');

    // 5. Give a role
    await choose(admin, 'People', ada.email);
    await fillIn(admin, tablesOf(5)[0]);
    await press(admin, 'Save');
    await choose(app, 'Sign in again');
    expect(await textOf(app)).to.include('Post notices');
    await press(app, 'Allow');
    await post('Cake at <four>');
    expect(await app.locator('li').allInnerTexts()).to.eql(['Welcome to the noticeboard', 'Cake at <four>']);

    await press(app, 'Sign out');
    await press(app, 'Sign out');
    expect(new URL(app.url()).origin).to.equal(appUrl);
    await choose(app, 'Sign in');
    expect(await app.locator('[name=password]').count()).to.equal(1);
  });

  it('shows only code that is in the example', () => {
    const squeeze = (code) => code.replace(/\s+/g, ' ').trim();
    const example = squeeze(read('examples/tutorial/app.js') + read('examples/tutorial/api.js'));
    const blocks = [...TUTORIAL.matchAll(/^```js\n(.*?)^```$/gms)].map(([, code]) => squeeze(code));
    expect(blocks).to.have.length(3);
    expect(blocks.filter((code) => !example.includes(code))).to.eql([]);
  });
});
