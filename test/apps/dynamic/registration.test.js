import { expect } from 'chai';
import * as oauth from 'openid-client';
import { parseConfig } from '../../../dist/config/load.js';
import { keyPair } from '../../advanced/support.js';
import { refusal } from '../../support/app.js';
import { startTestServer, useServer } from '../../support/server.js';
import { baseSettings, ORDERS, shop } from '../../support/settings.js';
import { CALLBACK, manage, open, register, registeredApp, send, tool } from './support.js';

const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const greedy = {
  first_party: true,
  require_pkce: false,
  rotate_refresh_tokens: false,
  skip_logout_confirmation: true,
  response_types: ['code', 'id_token', 'code id_token'],
  throttle: 'off',
  source: 'config',
  token_endpoint_auth_method: 'client_secret_basic',
  grant_types: ['authorization_code', 'password', 'client_credentials', EXCHANGE],
  token_exchange: { from: [ORDERS], to: [ORDERS] },
  resources: ['https://payroll.example.com'],
  allowed_origins: ['https://elsewhere.example.com'],
  scope: 'openid admin account roles orders:read',
};

describe('dynamic registration', () => {
  const server = useServer(open());

  it('lets openid-client discover, register, sign in and refresh', async () => {
    const config = await oauth.dynamicClientRegistration(
      new URL(server.issuer),
      { ...tool, token_endpoint_auth_method: 'client_secret_post' },
      undefined,
      { execute: [oauth.allowInsecureRequests], [oauth.customFetch]: server.fetch },
    );
    const app = await server.app(config.clientMetadata());
    const user = await server.addUser();
    const tokens = await app.signIn(user);
    expect(tokens.claims().sub).to.equal(user.id);
    expect((await oauth.refreshTokenGrant(config, tokens.refresh_token)).access_token).to.be.a('string');
  });

  it("applies the RFC's defaults, and ignores what is unknown or empty", async () => {
    const given = { redirect_uris: [CALLBACK], colour: 'red', logo_uri: '', tos_uri: null };
    const { status, headers, body } = await send(server, 'POST', '/oauth/register', given);
    expect([status, headers.get('cache-control')]).to.eql([201, 'no-store']);
    expect(body).to.deep.include({
      grant_types: ['authorization_code'],
      response_types: ['code'],
      token_endpoint_auth_method: 'client_secret_basic',
      client_secret_expires_at: 0,
      scope: 'openid profile email orders:read orders:write',
    });
    expect(body).not.to.have.any.keys('colour', 'logo_uri', 'tos_uri');
    const kept = JSON.stringify([
      await server.core.directory.records('clients').get(body.client_id),
      server.logs,
    ]);
    expect(kept).not.to.include(body.client_secret).and.not.to.include(body.registration_access_token);
  });

  it('takes a client that signs with a key', async () => {
    const { jwk, privateKey } = await keyPair();
    const { body } = await register(server, {
      token_endpoint_auth_method: 'private_key_jwt',
      jwks: { keys: [jwk] },
    });
    const app = await server.app(body, oauth.PrivateKeyJwt(privateKey));
    expect(await app.signIn(await server.addUser())).to.have.property('refresh_token');
  });

  async function expectPowerless(client) {
    const { metadata, source } = await server.core.clients.get(client.client_id);
    expect(source).to.equal('registered');
    expect(metadata).to.deep.include({
      first_party: false,
      require_pkce: true,
      rotate_refresh_tokens: true,
      skip_logout_confirmation: false,
      grant_types: ['authorization_code'],
      resources: [ORDERS],
      allowed_origins: [],
    });
    expect(metadata).not.to.have.any.keys('throttle', 'token_exchange', 'response_types');

    const admin = await server.addUser({ roles: ['admin'] });
    const others = await (await server.app(shop)).signIn(admin, { scope: 'openid orders:read' });
    const fields = { username: admin.email, password: admin.password, subject_token: others.access_token };
    for (const grant_type of ['password', 'client_credentials', EXCHANGE]) {
      const { body } = await server.post('/oauth/token', client, { grant_type, ...fields });
      expect(body.error_description, grant_type).to.include('grant type is not allowed');
    }
    const app = await server.app(client);
    expect(await app.isActive(others.access_token)).to.equal(false);
    for (const [asked, error] of [
      [{ scope: 'admin' }, 'invalid_scope'],
      [{ scope: 'account' }, 'invalid_scope'],
      [{ scope: 'roles' }, 'invalid_scope'],
      [{ scope: 'openid', resource: `${server.issuer}/api` }, 'invalid_target'],
    ])
      expect((await server.visitor().open((await app.begin(asked)).url)).text).to.include(error);
    const administrator = await server.addUser({ roles: ['admin'] });
    expect((await app.signIn(administrator, { scope: 'openid admin account roles' })).scope).to.equal(
      'openid',
    );
  }

  it('gives no power that a registration asks for, nor the id', async () => {
    const { body } = await register(server, { ...greedy, client_id: 'orders-api', client_secret: 'mine' });
    expect(body.client_id).not.to.equal('orders-api');
    expect(body.client_secret).not.to.equal('mine');
    await expectPowerless(body);
  });

  it('gives none that a later change asks for', async () => {
    const { body: first } = await register(server);
    const { body } = await manage(server, 'PUT', first, { ...tool, ...greedy, client_id: first.client_id });
    await expectPowerless(body);
  });

  it("lets it introspect no other client's token, even if a resource names it", async () => {
    const app = await registeredApp(server, { token_endpoint_auth_method: 'client_secret_basic' });
    const id = 'https://stock.example.com';
    await server.core.resources.create({
      id,
      introspected_by: [app.client.client_id],
      scopes: { stock: {} },
    });
    const made = await server.core.clients.create({
      grant_types: ['client_credentials'],
      scope: 'stock',
      resources: [id],
    });
    const owner = await server.app({ client_id: made.client.id, client_secret: made.secret });
    const { access_token } = await owner.machineToken();
    expect([await owner.isActive(access_token), await app.isActive(access_token)]).to.eql([true, false]);
  });

  for (const [what, fields, error, cause] of [
    ['no redirect URI', { redirect_uris: [] }, 'invalid_redirect_uri', 'at least one'],
    ['plain http', { redirect_uris: ['http://localhost.example.com/'] }, 'invalid_redirect_uri', 'use https'],
    ['a script', { redirect_uris: ['javascript:alert(1)'] }, 'invalid_redirect_uri', 'scheme'],
    ['a fragment', { redirect_uris: [`${CALLBACK}#x`] }, 'invalid_redirect_uri', 'fragment'],
    ['a string for a list', { redirect_uris: CALLBACK }, 'invalid_redirect_uri', 'array'],
    [
      'no grant with a person',
      { grant_types: ['client_credentials'] },
      'invalid_client_metadata',
      'grant_types',
    ],
    [
      'an unknown method',
      { token_endpoint_auth_method: 'tls_client_auth' },
      'invalid_client_metadata',
      'method',
    ],
    ['keys over http', { jwks_uri: 'http://tool.example.com/keys' }, 'invalid_client_metadata', 'https'],
    ['a reversed name', { client_name: '\u202Eloot' }, 'invalid_client_metadata', 'direction'],
    ['an object for a name', { client_name: { $ne: 1 } }, 'invalid_client_metadata', 'client_name'],
    [
      'too much',
      { redirect_uris: Array(9).fill(CALLBACK + 'x'.repeat(1000)) },
      'invalid_client_metadata',
      '8 KiB',
    ],
  ]) {
    it(`refuses ${what}`, async () => {
      const { status, body } = await register(server, fields);
      expect([status, body.error]).to.eql([400, error]);
      expect(body.error_description).to.include(cause);
    });
  }

  it('refuses a body that is no JSON object, or is too large, and a wrong method', async () => {
    for (const body of ['', '{', '[]', 'null', '"x"', '['.repeat(20_000) + ']'.repeat(20_000)])
      expect((await send(server, 'POST', '/oauth/register', body)).body.error).to.equal(
        'invalid_client_metadata',
      );
    expect((await register(server, { padding: 'x'.repeat(60_000) })).status).to.equal(413);
    expect((await server.post('/oauth/register', undefined, { a: 'b' })).status).to.equal(415);
    expect((await send(server, 'GET', '/oauth/register')).headers.get('allow')).to.equal('POST');
  });

  it('answers a browser on any origin', async () => {
    const { status, headers } = await server.fetch('/oauth/register', { method: 'OPTIONS' });
    expect([status, headers.get('access-control-allow-origin')]).to.eql([204, '*']);
    expect(headers.get('access-control-allow-headers')).to.include('Authorization');
    expect(
      (await register(server, { redirect_uris: [] })).headers.get('access-control-allow-origin'),
    ).to.equal('*');
  });

  describe('management', () => {
    it('reads, replaces and deletes a client', async () => {
      const app = await registeredApp(server, { token_endpoint_auth_method: 'client_secret_basic' });
      const { client_secret, ...shown } = app.client;
      expect((await manage(server, 'GET', shown)).body).to.eql(shown);

      const { client_name, ...nameless } = app.client;
      const moved = await manage(server, 'PUT', shown, { ...nameless, redirect_uris: [`${CALLBACK}/2`] });
      expect(moved.body).to.deep.include({ redirect_uris: [`${CALLBACK}/2`] });
      expect(moved.body).not.to.have.any.keys('client_name', 'client_secret');
      const user = await server.addUser();
      expect((await refusal(app.signIn(user))).message).to.include('not registered for it');
      const tokens = await app.signIn(user, { redirect_uri: `${CALLBACK}/2` });

      expect((await manage(server, 'DELETE', shown)).status).to.equal(204);
      expect((await manage(server, 'GET', shown)).status).to.equal(401);
      expect(await server.core.accessTokens.find(tokens.access_token)).to.equal(undefined);
      expect(await server.core.consents.ofAccount(user.id)).to.eql([]);
    });

    it("needs the client's own token", async () => {
      const [{ body: mine }, { body: other }] = [await register(server), await register(server)];
      for (const method of ['GET', 'PUT', 'DELETE']) {
        for (const id of [other.client_id, 'shop', 'nobody', '%00']) {
          const { status, headers } = await send(
            server,
            method,
            `/oauth/register/${id}`,
            undefined,
            mine.registration_access_token,
          );
          expect([status, headers.get('www-authenticate')]).to.eql([401, 'Bearer error="invalid_token"']);
        }
        expect((await send(server, method, other.registration_client_uri)).status).to.equal(401);
      }
      expect((await manage(server, 'GET', other)).status).to.equal(200);
    });

    it('lets no change choose an id or a secret', async () => {
      const { body: client } = await register(server, { token_endpoint_auth_method: 'client_secret_basic' });
      for (const key of ['client_id', 'client_secret']) {
        const { status, body } = await manage(server, 'PUT', client, { ...client, [key]: 'shop' });
        expect([status, body.error_description.split(':')[0]]).to.eql([400, key]);
      }
    });
  });

  describe('settings', () => {
    const TOKEN = 'an-initial-access-token-for-these-tests';

    async function under(settings, check) {
      const other = await startTestServer(settings, server);
      await check(other, await (await other.fetch('/.well-known/openid-configuration')).json()).finally(
        other.stop,
      );
    }

    it('is off and unadvertised by default', () =>
      under({}, async (other, discovery) => {
        expect(discovery).not.to.have.any.keys(
          'registration_endpoint',
          'client_id_metadata_document_supported',
        );
        expect((await register(other)).status).to.equal(404);
      }));

    it('can need an initial access token', () =>
      under(
        { dynamic_registration: 'token', dynamic_clients: { initial_access_tokens: [TOKEN] } },
        async (other, discovery) => {
          expect(discovery.registration_endpoint).to.equal(`${other.issuer}/oauth/register`);
          for (const token of [undefined, `${TOKEN}x`])
            expect((await register(other, {}, token)).body.error).to.equal('invalid_token');
          expect((await register(other, {}, TOKEN)).status).to.equal(201);
        },
      ));

    for (const [settings, message] of [
      [{ dynamic_registration: 'token' }, 'needs at least one'],
      [open({ initial_access_tokens: ['short'] }), '32 characters'],
      [open({ scope: 'openid admin' }), '"admin" is never given'],
      [open({ resources: ['http://localhost:0/api'] }), 'no resource has the id'],
      [open({ grant_types: ['password'] }), 'grant_types'],
      [open({ metadata_document_hosts: [] }), 'at least one host'],
      [open({ metadata_document_hosts: null }), 'hosts: has no value'],
      [open({ scope: null }), 'scope: has no value'],
      [open({ grant_types: null }), 'grant_types: has no value'],
    ]) {
      it(`stops the start with "${message}"`, () =>
        void expect(() => parseConfig({ ...baseSettings, ...settings }, '.')).to.throw(message));
    }
  });
});
