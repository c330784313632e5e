import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { expectAccessible, signInOn, useChromium } from '../support/chromium.js';
import { eventually } from '../support/process.js';
import { useServer } from '../support/server.js';
import { notes, PASSWORD } from '../support/settings.js';

describe('the pages in Chromium', function () {
  this.timeout(90_000);
  // An app whose callback redirects once more, to yet another origin.
  const site = createServer(async (request, response) => {
    if (!request.url.startsWith('/callback'))
      return response.writeHead(200, { 'content-type': 'text/html' }).end('<h1>Welcome</h1>');
    const query = request.method === 'POST' ? await text(request) : request.url.split('?')[1];
    response.writeHead(303, { location: `http://localhost:${site.address().port}/landed?${query}` }).end();
  });
  let client;
  const server = useServer(async () => {
    await once(site.listen(0, '127.0.0.1'), 'listening');
    client = { ...notes, redirect_uris: [`http://127.0.0.1:${site.address().port}/callback`] };
    return { clients: [client] };
  });
  const browser = useChromium();
  after(() => site.close());

  async function begin(page, parameters) {
    const flow = await (await server.app(client)).begin(parameters);
    await page.goto(flow.url.href);
    return async () => {
      // Not `waitForURL`, which fails at the navigation that a second click cuts short.
      await eventually(() => expect(page.url()).to.include('/landed'));
      await page.waitForLoadState();
      return (await flow.finish(client.redirect_uris[0] + new URL(page.url()).search)).claims().sub;
    };
  }

  it('lead from the setup link through the playground, accessibly and from this host alone', async () => {
    const page = await browser.newPage();
    const hosts = new Set();
    page.on('request', (request) => hosts.add(new URL(request.url()).origin));
    const press = (name) => page.getByRole('button', { name }).click();
    const status = async (name) => {
      await Promise.all([page.waitForEvent('load'), press(name)]);
      return page.getByRole('status').innerText();
    };
    await page.goto(await server.core.setup.link());
    await page.getByLabel('Email').fill('root@example.com');
    await page.getByLabel('Password').fill('password');
    await press('Create account');
    await expectAccessible(page);
    await page.getByLabel('Password').fill(PASSWORD);
    await press('Create account');
    await expectAccessible(page);
    await page.getByRole('link', { name: 'Sign in' }).click();
    await expectAccessible(page);
    await press('Allow');

    const before = await page.innerText('#refresh_token');
    expect(await page.innerText('main')).to.include('"email": "root@example.com"');
    await status('Refresh');
    expect(await page.innerText('#refresh_token')).not.to.equal(before);
    expect(await status('Introspect')).to.include('"active": true');
    await expectAccessible(page);
    await status('Revoke');
    expect(await status('Introspect')).to.include('"active": false');
    expect(await status('Refresh')).to.include('invalid_grant');

    await press('Sign out');
    await expectAccessible(page);
    await press('Sign out');
    await page.getByRole('link', { name: 'Sign in' }).click();
    expect(await page.innerText('h1')).to.equal('Sign in');
    expect([...hosts]).to.eql([server.issuer]);
  });

  it('are accessible where a journey ends', async () => {
    const page = await browser.newPage();
    const link = await server.core.recovery.link(await server.addUser());
    for (const path of [
      '/oauth/authorize?client_id=nobody',
      '/interaction/gone?app=notes',
      '/sign-out',
      link,
    ]) {
      await page.goto(new URL(path, server.issuer).href);
      await expectAccessible(page);
    }
  });

  for (const [name, options, parameters] of [
    ['without JavaScript', { javaScriptEnabled: false }],
    ['by form_post', {}, { response_mode: 'form_post' }],
  ]) {
    it(`let the last redirect reach an app that redirects again, ${name}`, async () => {
      const [page, user] = [await browser.newPage(options), await server.addUser()];
      const finish = await begin(page, parameters);
      await signInOn(page, user);
      await page.click('[value=allow]');
      expect(await finish()).to.equal(user.id);
    });
  }

  it('survive double clicks and the back button', async () => {
    const [page, user] = [await browser.newPage(), await server.addUser()];
    const finish = await begin(page);
    await page.fill('[name=identifier]', user.email);
    await page.fill('[name=password]', user.password);
    await page.dblclick('button.primary', { delay: 10 });
    await page.dblclick('[value=allow]', { delay: 10 });
    expect(await finish()).to.equal(user.id);
    await page.goBack();
    await page.getByRole('link', { name: 'Return to Notes' }).click();
    expect(await page.innerText('h1')).to.equal('Welcome');
  });

  it('forbid framing, inline script and caching', async () => {
    const { headers } = await server.visitor().open('/sign-in');
    expect(headers.get('content-security-policy'))
      .to.include("default-src 'none'")
      .and.include("frame-ancestors 'none'")
      .and.not.include('unsafe');
    expect(headers.get('cache-control')).to.equal('no-store');
  });
});
