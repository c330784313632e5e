import { expect } from 'chai';
import { apiRoutes } from '../../dist/api/routes/index.js';
import { expectAccessible, useChromium } from '../support/chromium.js';
import { useServer } from '../support/server.js';
import { apiSettings, call, logIn, operatorToken } from './support.js';

const FILES = 'https://files.example.com/v1';

describe('administration through the JSON API', () => {
  const server = useServer(apiSettings);
  const admin = async (request, body, headers) =>
    call(server, request, { token: await operatorToken(server), body, headers });
  const grant = async (client_secret) =>
    server.post('/oauth/token', { client_id: 'sync', client_secret }, { grant_type: 'client_credentials' });

  it('makes a resource and a client that work at once, with a secret shown once and two that overlap', async () => {
    const resource = `/resources/${encodeURIComponent(FILES)}`;
    await admin('POST /resources', { id: FILES, signing_alg: 'PS256', scopes: { read: {} } });
    expect((await admin(`PATCH ${resource}`, { token_format: 'opaque' })).body).to.deep.include({
      signing_alg: 'PS256',
      token_format: 'opaque',
      scopes: { read: {} },
    });
    const { body: made } = await admin('POST /clients', {
      client_id: 'sync',
      grant_types: ['client_credentials'],
      scope: 'read',
      resources: [FILES],
      client_name: 'Sync',
    });
    expect((await grant(made.client_secret)).body.scope).to.equal('read');
    const patched = (await admin('PATCH /clients/sync', { client_name: null, throttle: '100/m' })).body;
    expect(patched)
      .to.include({ scope: 'read', throttle: '100/m' })
      .and.not.to.have.any.keys('client_name', 'client_secret');

    const { body: rotated } = await admin('POST /clients/sync/rotate-secret');
    expect([
      (await grant(made.client_secret)).status,
      (await grant(rotated.client_secret)).status,
      rotated.secrets.length,
    ]).to.eql([200, 200, 2]);
    await admin('POST /clients/sync/rotate-secret', { overlap: 0 });
    expect((await grant(rotated.client_secret)).status).to.equal(401);

    expect((await admin(`DELETE ${resource}`)).body.code).to.equal('resource_in_use');
    expect([
      (await admin('DELETE /clients/sync')).status,
      (await admin(`DELETE ${resource}`)).status,
      (await admin(`GET ${resource}`)).status,
    ]).to.eql([204, 204, 404]);
  });

  it('refuses a client that could not work, and any change to what the config file declares', async () => {
    expect(
      (await admin('POST /clients', { redirect_uris: ['https://a.example'], scope: 'nope' })).body.errors,
    ).to.have.keys('scope');
    expect(
      (await admin('POST /clients', { redirect_uris: ['javascript:alert(1)'] })).body.errors,
    ).to.have.keys('redirect_uris.0');
    for (const request of ['PATCH /clients/shop', 'DELETE /clients/shop', 'POST /clients/shop/rotate-secret'])
      expect((await admin(request)).body.code).to.equal('read_only');
  });

  it('pages through the clients', async () => {
    const ids = [];
    for (let cursor = ''; cursor !== null;) {
      const { items, next } = (await admin(`GET /clients?limit=2&cursor=${cursor}`)).body;
      ids.push(...items.map(({ client_id }) => client_id));
      cursor = next;
    }
    expect(ids).to.eql((await server.core.clients.list()).map(({ id }) => id).sort());
  });

  it('rotates the keys', async () => {
    const kids = async (state) =>
      (await admin('GET /keys')).body.items.filter((key) => key.state === state).map(({ kid }) => kid);
    const next = await kids('next');
    await admin('POST /keys/rotate', { now: true });
    expect(await kids('current')).to.eql(next);
  });

  it('names what is wrong with a request', async () => {
    const json = { 'content-type': 'application/json' };
    for (const [answer, status, code] of [
      [await admin('POST /users', '{"a":', json), 400, 'malformed_body'],
      [await admin('POST /users', '[]', json), 400, 'invalid_input'],
      [await admin('POST /users', `"${'x'.repeat(60_000)}"`, json), 413, 'too_large'],
      [await admin('POST /users', '<a/>', { 'content-type': 'text/xml' }), 415, 'unsupported_media_type'],
      [await admin('POST /users', new URLSearchParams('{"password":"x"}')), 415, 'unsupported_media_type'],
      [await admin('PUT /users'), 405, 'method_not_allowed'],
      [await admin('GET /nothing'), 404, 'not_found'],
      [await admin('GET /users/%E0%A4%A'), 404, 'not_found'],
    ]) {
      expect([answer.status, answer.body.code]).to.eql([status, code]);
    }
    expect((await admin('POST /resources', {})).body.errors).to.eql({
      id: [{ code: 'required', message: 'is required' }],
    });
    expect(await (await server.fetch('/api/v2/me')).json()).to.deep.include({
      status: 404,
      code: 'unknown_version',
      allowed: ['v1'],
    });
  });

  it('shows examples that work', async () => {
    const { password } = await server.addUser({ username: 'ada' });
    const routes = apiRoutes(server.core.config).flatMap((group) => group.routes);
    const page = await (await server.fetch('/api/docs')).text();
    for (const [name, status] of [
      ['login', 200],
      ['createUser', 201],
      ['createClient', 201],
      ['createResource', 201],
    ]) {
      const { path, example } = routes.find((route) => route.name === name);
      expect(page).to.include(JSON.stringify(example).replaceAll('"', '&#34;'));
      const body = { ...example, ...(example.password && { password }) };
      expect((await admin(`POST ${path}`, body)).status, name).to.equal(status);
    }
    for (const { body, example } of routes) if (example) body.parse(example);
  });

  describe('in Chromium', () => {
    const browser = useChromium();

    it('has an accessible reference of every route', async () => {
      const page = await browser.newPage();
      const { paths } = (await call(server, 'GET /openapi.json')).body;
      await page.goto(`${server.issuer}/api/docs`);
      expect(await page.locator('details').count()).to.equal(
        Object.values(paths).flatMap(Object.keys).length,
      );
      await page.click('#login summary');
      expect(await page.innerText('#login')).to.include('user.email');
      await expectAccessible(page);
    }).timeout(90_000);
  });
});

describe("the JSON API's throttles", () => {
  const server = useServer({ ...apiSettings, throttles: { anonymous: '3/m', user: '2/m' } });

  it('count people by account, and everybody else, bad tokens included, by address', async () => {
    const { access } = await logIn(server, await server.addUser());
    const statuses = [];
    for (const token of [undefined, 'bad', 'bad', access, access, access])
      statuses.push((await call(server, 'GET /me', { token })).status);
    expect(statuses).to.eql([401, 401, 429, 200, 200, 429]);
  });
});
