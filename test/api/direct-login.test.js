import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { genericGrantRequest } from 'openid-client';
import { parseConfig } from '../../dist/config/load.js';
import { refusal } from '../support/app.js';
import { postAtOnce } from '../support/at-once.js';
import { addUserWithTotp, MULTI, nextCode } from '../support/factors.js';
import { useServer } from '../support/server.js';
import { baseSettings, ORDERS, ordersApi, ordersResource, shop } from '../support/settings.js';
import { apiSettings, call, frontEnd, logIn } from './support.js';

const legacy = { ...frontEnd, client_id: 'legacy', grant_types: ['password', 'refresh_token'] };
const VAULT = 'https://vault.example.com';
const twoApis = { ...legacy, client_id: 'two', scope: 'orders:read vault:list', resources: [ORDERS, VAULT] };

describe('direct login', () => {
  const server = useServer({
    ...apiSettings,
    resources: [
      ordersResource,
      { id: VAULT, scopes: { 'vault:list': {}, 'orders:read': { roles: ['keeper'] } } },
    ],
    clients: [...apiSettings.clients, legacy, twoApis],
    second_factor: { required_for_roles: ['guarded'] },
    direct_login: { client_id: 'front-end', user_fields: ['id', 'username', 'roles'] },
    throttles: { ...apiSettings.throttles, sign_in_failures: '3/15m' },
  });
  let user;
  beforeEach(async () => (user = await server.addUser()));
  const post = (name, body, headers) => call(server, `POST /auth/${name}`, { body, headers });
  const passwordGrant = async (client, more) =>
    genericGrantRequest((await server.app(client)).config, 'password', {
      username: user.email,
      password: user.password,
      ...more,
    });

  it("gives one token for the operator's API and for `me`, with the scopes that the person may hold", async () => {
    const login = await logIn(server, user);
    expect(login)
      .to.have.keys('access', 'refresh', 'expires_in', 'user')
      .and.deep.include({ expires_in: 900, user: { id: user.id, username: user.username, roles: [] } });
    const { body: refreshed } = await post('refresh', { refresh: login.refresh });
    for (const token of [login.access, refreshed.access]) {
      expect(decodeJwt(token)).to.deep.include({
        aud: [ORDERS, `${server.issuer}/api`],
        client_id: 'front-end',
        email: user.email,
        scope: 'openid profile email roles offline_access orders:read account',
      });
      expect((await call(server, 'GET /me', { token })).body.id).to.equal(user.id);
      expect(await (await server.app(ordersApi)).isActive(token)).to.equal(true);
    }
  });

  it('takes JSON or a form, a final slash or none, and ignores a stale bearer', async () => {
    const fields = { username: user.username, password: user.password };
    const multipart = new FormData();
    for (const pair of Object.entries(fields)) multipart.set(...pair);
    for (const body of [fields, new URLSearchParams(fields), multipart]) {
      expect((await post('login/', body, { authorization: 'Bearer stale' })).status).to.equal(200);
    }
  });

  it('answers 401 alike to a wrong password and an unknown name, and shares the limit of the sign-in page', async () => {
    const [wrong, unknown] = [
      await post('login', { email: user.email, password: 'x' }),
      await post('login', { email: 'nobody@example.com', password: 'x' }),
    ];
    expect([wrong.status, wrong.body]).to.eql([401, unknown.body]);
    await server.visitor().through('/', { ...user, password: 'x' });
    expect((await refusal(passwordGrant(legacy, { password: 'x' }))).error).to.equal('invalid_grant');
    const limited = await post('login', { email: user.email, password: user.password });
    expect([limited.status, limited.headers.has('retry-after')]).to.eql([429, true]);
  });

  it('gives 20 simultaneous refreshes one successor, and ends the family at a late repeat', async () => {
    const { refresh } = await logIn(server, user);
    const answers = await postAtOnce(server, '/api/v1/auth/refresh', undefined, { refresh });
    expect([...new Set(answers.map(({ status, body }) => `${status} ${body.refresh}`))]).to.eql([
      `200 ${answers[0].body.refresh}`,
    ]);
    server.clock.advance(10_000);
    expect([
      (await post('refresh', { refresh })).status,
      (await post('verify', { token: answers[0].body.access })).status,
    ]).to.eql([401, 401]);
  });

  it('takes null for the field that a front end leaves unused', async () => {
    const { email, password } = user;
    expect((await post('login', { username: null, email, password })).status).to.equal(200);
  });

  it('verifies its tokens until logout', async () => {
    const { access, refresh } = await logIn(server, user);
    const verified = () =>
      Promise.all([access, refresh].map(async (token) => (await post('verify', { token })).status));
    expect(await verified()).to.eql([200, 200]);
    expect([
      (await post('logout', { refresh: access })).status,
      (await post('logout', { refresh })).status,
    ]).to.eql([401, 200]);
    expect([await verified(), (await post('refresh', { refresh })).body.code]).to.eql([
      [401, 401],
      'token_not_valid',
    ]);
  });

  it("serves no token that needs a client's secret", async () => {
    for (const client of [frontEnd, shop]) {
      const { refresh_token: refresh } = await (await server.app(client)).signIn(user);
      expect([
        (await post('refresh', { refresh })).status,
        (await post('logout', { refresh })).status,
      ]).to.eql([401, 401]);
    }
    const { access_token: token } = await (await server.app(shop)).signIn(user);
    expect((await post('verify', { token })).status).to.equal(401);
    const bare = await server.post(
      '/oauth/token',
      { client_id: 'front-end' },
      { grant_type: 'password', username: user.email, password: user.password },
    );
    expect(bare.body.error).to.equal('invalid_client');
  });

  it('honours second factors', async () => {
    const { email, password, seed, recoveryCodes } = (user = await addUserWithTotp(server));
    const attempt = async (otp) => (await post('login', { email, password, otp })).body.code;
    const otp = nextCode(server, seed);
    expect([
      await attempt(),
      await attempt('000000'),
      await attempt(otp),
      await attempt(otp),
      await attempt(recoveryCodes[0]),
    ]).to.eql(['otp_required', 'wrong_otp', undefined, 'wrong_otp', undefined]);
    expect((await refusal(passwordGrant(legacy))).error_description).to.include('otp_required');
    expect((await passwordGrant(legacy, { otp: nextCode(server, seed) })).claims().acr).to.equal(MULTI);
    const guarded = await server.addUser({ roles: ['guarded'] });
    expect((await post('login', { email: guarded.email, password, otp })).body.code).to.equal(
      'second_factor_required',
    );
  });

  it("allows only its client's origins", async () => {
    const allowed = async (origin) =>
      (
        await call(server, 'OPTIONS /auth/login', {
          headers: { origin, 'access-control-request-method': 'POST' },
        })
      ).headers.get('access-control-allow-origin');
    for (const origin of ['https://spa.example.com', 'https://shop.example.com'])
      expect(await allowed(origin)).to.equal(origin);
    expect(await allowed('https://notes.example.com')).to.equal(null);
  });

  it('is the password grant too, for a client that lists it', async () => {
    const tokens = await passwordGrant(legacy, { scope: 'openid email orders:read' });
    expect([tokens.claims().email, tokens.claims().amr, decodeJwt(tokens.access_token).aud]).to.eql([
      user.email,
      ['pwd'],
      ORDERS,
    ]);
    expect((await (await server.app(legacy)).refresh(tokens.refresh_token)).scope).to.equal(
      'openid email orders:read',
    );
    expect((await refusal(passwordGrant(frontEnd))).error).to.equal('unauthorized_client');
    expect((await refusal(passwordGrant(legacy, { resource: VAULT }))).error).to.equal('invalid_target');
    expect((await refusal(server.core.clients.create({ grant_types: ['password'] }))).message).to.include(
      'first_party',
    );
  });

  it('carries no scope to an API where the person may not hold one of that name', async () => {
    expect(decodeJwt((await passwordGrant(twoApis)).access_token)).to.deep.include({
      aud: [ORDERS, VAULT],
      scope: 'vault:list',
    });
  });
});

describe('direct login for a client that must have bound tokens', () => {
  const bound = { client_id: 'bound', first_party: true, grant_types: [], dpop_bound_access_tokens: true };
  const direct_login = { client_id: 'bound' };
  const server = useServer({ direct_login });

  it('stops the start', () => {
    expect(() =>
      parseConfig({ ...baseSettings, clients: [bound], direct_login }, server.stores.folder),
    ).to.throw('must have bound ones');
  });

  it('names the cause if the client is a stored one', async () => {
    await server.core.clients.create(bound);
    const { email, password } = await server.addUser();
    const { body } = await call(server, 'POST /auth/login', { body: { email, password } });
    expect(body.code).to.equal('direct_login_off');
    expect(body.detail).to.include('must have bound ones');
  });
});

describe('direct login that is not set', () => {
  const server = useServer();

  it('has no routes', async () => {
    expect((await call(server, 'POST /auth/login', { body: {} })).status).to.equal(404);
    expect((await call(server, 'GET /openapi.json')).text).not.to.include('/auth/');
  });
});
