import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify } from 'jose';
import { dpopProof, keyPair } from '../advanced/support.js';
import { postAtOnce } from '../support/at-once.js';
import { useServer } from '../support/server.js';
import { notes, ORDERS, ordersApi, ordersResource, robot, shop } from '../support/settings.js';

const [STOCK, VAULT] = ['https://stock.example.com', 'https://vault.example.com'];
const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const MACHINE = { grant_type: 'client_credentials' };
const wide = {
  ...robot,
  client_id: 'wide:+%',
  client_secret: 'a+b %41:c/d=',
  scope: 'openid orders:read orders:write stock vault admin',
  resources: [ORDERS, STOCK, VAULT],
};
const bare = { ...robot, client_id: 'bare', scope: '', resources: [] };
const bound = { ...robot, client_id: 'bound', dpop_bound_access_tokens: true };
const certified = { ...robot, client_id: 'certified', tls_client_certificate_bound_access_tokens: true };
const pairwise = {
  ...shop,
  client_id: 'pairwise',
  subject_type: 'pairwise',
  backchannel_logout_uri: 'http://127.0.0.1:1/out',
};
const trader = {
  ...ordersApi,
  grant_types: [EXCHANGE],
  scope: 'orders:read',
  resources: [STOCK],
  token_exchange: { from: [ORDERS], to: [STOCK] },
};
const clients = [shop, notes, robot, trader, wide, bare, bound, certified, pairwise];
const resources = [
  { ...ordersResource, compat: 'simplejwt' },
  { id: STOCK, signing_alg: 'EdDSA', scopes: { stock: {}, 'orders:read': {} }, introspected_by: ['robot'] },
  { id: VAULT, token_format: 'opaque', scopes: { vault: {} } },
];

/** Mostly the first, which is the ordinary case. */
const rarely = (usual, ...others) =>
  fc.oneof({ weight: 9, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));
const encoded = (text) => new URLSearchParams({ '': text }).toString().slice(1);
const basicOf = (pair) => `Basic ${Buffer.from(pair).toString('base64')}`;
const WAYS = {
  basic: (id, secret) => [basicOf(`${encoded(id)}:${encoded(secret)}`), ''],
  body: (id, secret) => [undefined, `&client_id=${encoded(id)}&client_secret=${encoded(secret)}`],
  named: (id, secret) => [WAYS.basic(id, secret)[0], `&client_id=${encoded(id)}`],
  raw: (id, secret) => [basicOf(`${encoded(id)}:${secret}`), ''],
  both: (id, secret) => [WAYS.basic(id, secret)[0], WAYS.body(id, secret)[1]],
  another: (id, secret) => [WAYS.basic(id, secret)[0], '&client_id=notes'],
  wrong: (id, secret) => WAYS.basic(id, `${secret}x`),
  none: (id) => [undefined, `&client_id=${encoded(id)}`],
};
const manner = fc.record({
  way: fc.constantFrom('basic', 'basic', 'basic', 'basic', 'body', 'body', ...Object.keys(WAYS)),
  tail: rarely(
    '',
    '&',
    '&x=1',
    '&token=b',
    '&scope=',
    '&x=%zz',
    '&client_assertion=a',
    '&resource=é',
    '&authorization_details=[]',
  ),
  headers: rarely(
    {},
    { origin: 'https://shop.example.com' },
    { origin: 'https://other.example' },
    { accept: 'text/html' },
    { accept: 'application/json' },
    { dpop: 'x' },
    { 'content-type': 'text/plain' },
    { 'oauth-client-attestation': 'x' },
  ),
});

describe('the short paths', function () {
  this.timeout(120_000);
  const settings = {
    clients,
    resources,
    throttles: { client_failures: '100000/m' },
    trusted_proxies: ['127.0.0.1'],
    mtls: { certificate_header: 'Client-Cert' },
  };
  const server = useServer(settings);

  /** A query, even an empty one, leads to the provider. It spells one header in lower case, and so gives itself away. */
  async function send(path, { client_id, client_secret = '' }, form, { way, tail, headers }, to = server) {
    const [authorization, more] = WAYS[way](client_id, client_secret);
    const all = {
      'content-type': 'application/x-www-form-urlencoded',
      ...(authorization && { authorization }),
      ...headers,
    };
    const [response] = await once(
      request(to.localOrigin, { path, method: 'POST', headers: all }).end(form + more + tail),
      'response',
    );
    const shown = {
      ...response.headers,
      date: undefined,
      'x-request-id': undefined,
      'content-length': undefined,
    };
    return {
      short: response.rawHeaders.includes('Cache-Control'),
      answer: { status: response.statusCode, headers: shown, body: await json(response) },
    };
  }

  /** Says how many of the requests took the short path. */
  async function compare(path, requests, normalise = (answer) => answer) {
    let taken = 0;
    const property = fc.asyncProperty(requests, manner, async ({ client, form }, how) => {
      const [first, second] = [
        await send(path, client, form, how),
        await send(`${path}?`, client, form, how),
      ];
      expect(second.short).to.equal(false);
      expect(await normalise(first.answer, client)).to.eql(await normalise(second.answer, client));
      taken += first.short;
    });
    await fc.assert(property, { seed: 7662, numRuns: process.env.TEST_STORES ? 200 : 500 });
    return taken;
  }

  async function everyKindOfToken() {
    const [user, gone] = [await server.addUser({ roles: ['editor'] }), await server.addUser()];
    const signIn = async (client, person = user) =>
      (await server.app(client)).signIn(person, { scope: client.scope });
    const machine = async ({ client_id, client_secret }, fields, headers) =>
      (
        await server.post(
          '/oauth/token',
          undefined,
          { ...MACHINE, client_id, client_secret, ...fields },
          headers,
        )
      ).body.access_token;
    const expired = await machine(robot);
    server.clock.advance(16 * 60_000);
    const [own, revoked, disabled] = [await signIn(shop), await signIn(shop), await signIn(shop, gone)];
    await server.post('/oauth/revoke', shop, { token: revoked.access_token });
    await server.core.accounts.disable(gone.id);
    const exchange = {
      grant_type: EXCHANGE,
      subject_token: own.access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
      resource: STOCK,
    };
    const unbound = await server.core.accessTokens.findRecord(await machine(robot));
    await server.core.accessTokens.save(
      'certified',
      { ...unbound, 'x5t#S256': 'thumb' },
      server.clock.now() + 600_000,
    );
    const tokens = [
      [shop, own.access_token],
      [pairwise, (await signIn(pairwise)).access_token],
      [notes, (await signIn(notes)).access_token],
      [trader, await machine(trader, exchange)],
      [robot, await machine(robot)],
      [wide, await machine(wide, { scope: 'vault' })],
      [bare, await machine(bare)],
      [
        bound,
        await machine(
          bound,
          {},
          { dpop: await dpopProof(await keyPair(), 'POST', `${server.issuer}/oauth/token`) },
        ),
      ],
      [robot, 'certified'],
      [robot, expired],
      ...[
        own.refresh_token,
        own.id_token,
        revoked.access_token,
        disabled.access_token,
        own.access_token.replaceAll('.', '~'),
        'x',
      ].map((token) => [shop, token]),
    ];
    for (const [, token] of tokens) expect(token).to.be.a('string');
    return tokens;
  }

  it('answer an introspection exactly as the provider does', async () => {
    const requests = fc
      .tuple(
        fc.constantFrom(...(await everyKindOfToken())),
        fc.constantFrom(...clients, trader, ...Array(9).fill(undefined)),
        fc.constantFrom('', '', 'access_token', 'refresh_token', 'other'),
      )
      .map(([[holder, token], caller, hint]) => ({
        client: caller ?? holder,
        form: `token=${token}${hint && `&token_type_hint=${hint}`}`,
      }));
    expect(await compare('/oauth/introspect', requests)).to.be.above(20);
  });

  it('give a machine the token that the provider would, and store the same', async () => {
    const keys = createLocalJWKSet(await (await server.fetch('/oauth/jwks')).json());
    const timeless = ({ iat, exp, jti, ...rest }) => ({ ...rest, life: exp - iat, jti: typeof jti });
    async function normalise({ body: { access_token, ...body }, ...rest }) {
      if (!access_token) return { body, ...rest };
      const jwt = access_token.includes('.') && (await jwtVerify(access_token, keys));
      const stored = timeless(await server.core.accessTokens.findRecord(access_token));
      // The provider works out what is left of the lifetime, which may have dropped a second.
      const minutes = Math.round(body.expires_in / 60);
      return {
        ...rest,
        body: { ...body, expires_in: minutes },
        stored,
        jwt: jwt && [jwt.protectedHeader, timeless(jwt.payload)],
      };
    }
    const requests = fc
      .tuple(
        fc.constantFrom(...clients, ...Array(12).fill(wide), robot, robot),
        fc.shuffledSubarray(wide.scope.split(' '), { maxLength: 3 }),
        rarely('', ' nope', '  '),
        fc.constantFrom(
          '',
          '',
          '',
          '',
          ORDERS,
          STOCK,
          VAULT,
          `${server.issuer}/api`,
          'https://other.example',
        ),
      )
      .map(([client, scopes, odd, resource]) => {
        const fields = Object.entries({ ...MACHINE, scope: scopes.join(' ') + odd, resource });
        return { client, form: new URLSearchParams(fields.filter(([, value]) => value)).toString() };
      });
    expect(await compare('/oauth/token', requests, normalise)).to.be.above(20);
  });

  it('leave a body that comes in pieces whole', async () => {
    const { access_token } = (await server.post('/oauth/token', robot, MACHINE)).body;
    const body = `token=${access_token}`;
    for (const cut of [0, 10]) {
      const headers = {
        'content-type': 'application/x-www-form-urlencoded',
        'content-length': body.length,
        authorization: WAYS.basic(robot.client_id, robot.client_secret)[0],
      };
      const sending = request(`${server.localOrigin}/oauth/introspect`, { method: 'POST', headers });
      sending.flushHeaders();
      sending.write(body.slice(0, cut));
      await pause(20);
      const [response] = await once(sending.end(body.slice(cut)), 'response');
      expect((await json(response)).active).to.equal(true);
    }
  });

  describe('as things change, under an issuer with a path', () => {
    const issuer = 'https://id.example.com/auth';
    const changing = useServer({ issuer, metrics: { token: 'a-token-that-opens-the-metrics-page' } });
    const PLAIN = { way: 'basic', tail: '', headers: {} };

    /** Both paths must agree, and a yes must have come by the short one. */
    async function ask(endpoint, client, form) {
      const path = `/auth/oauth/${endpoint}`;
      const { short, answer } = await send(path, client, form, PLAIN, changing);
      const general = (await send(`${path}?`, client, form, PLAIN, changing)).answer;
      const gist = ({ status, body: { access_token, expires_in, ...body } }) => ({
        status,
        ...body,
        ...(access_token && {
          kid: decodeProtectedHeader(access_token).kid,
          iss: decodeJwt(access_token).iss,
        }),
      });
      expect(gist(answer)).to.eql(gist(general));
      expect(short).to.equal(answer.status === 200 && answer.body.active !== false);
      return { ...gist(answer), token: answer.body.access_token };
    }
    const grant = (client) => ask('token', client, 'grant_type=client_credentials');
    const inspect = (client, token) => ask('introspect', client, `token=${token}`);

    async function storedClient() {
      const { grant_types, scope, resources } = robot;
      const { client, secret } = await changing.core.clients.create({ grant_types, scope, resources });
      return { client_id: client.id, client_secret: secret };
    }

    it('stop taking a secret that was right once it is replaced, or its overlap ends', async () => {
      for (const overlap of [0, 60_000]) {
        const old = await storedClient();
        const { token, iss } = await grant(old);
        expect(iss).to.equal(issuer);
        const { secret } = await changing.core.clients.rotateSecret(old.client_id, overlap);
        expect((await grant(old)).status).to.equal(overlap ? 200 : 401);
        changing.clock.advance(overlap);
        expect([(await grant(old)).status, (await inspect(old, token)).status]).to.eql([401, 401]);
        expect((await inspect({ ...old, client_secret: secret }, token)).active).to.equal(true);
      }
    });

    it('follow a stored client at once as it is narrowed and deleted', async () => {
      const { clients } = changing.core;
      const client = await storedClient();
      const { token } = await grant(client);
      expect((await inspect(ordersApi, token)).active).to.equal(true);
      await clients.update(client.client_id, { grant_types: [], scope: '', resources: [] });
      expect((await grant(client)).status).to.equal(400);
      expect((await inspect(ordersApi, token)).active).to.equal(false);
      await clients.delete(client.client_id);
      expect((await inspect(client, token)).status).to.equal(401);
    });

    it('record a wrong secret whose sender hangs up while a store answers', async () => {
      const filter = { type: 'client.authentication_failed', clientId: 'hasty' };
      const recorded = () => changing.core.directory.audit.count(filter);
      await changing.core.clients.create({ client_id: 'hasty', grant_types: [] });
      const body = 'token=x&client_id=hasty&client_secret=wrong';
      const head = [
        'POST /auth/oauth/introspect HTTP/1.1',
        'Host: localhost',
        'Content-Type: application/x-www-form-urlencoded',
        `Content-Length: ${body.length}`,
      ];
      const socket = connect(new URL(changing.localOrigin).port, '127.0.0.1');
      socket.write([...head, '', body].join('\r\n'), () => socket.destroy());
      for (let tries = 0; tries < 100 && (await recorded()) === 0; tries++) await pause(20);
      expect(await recorded()).to.equal(1);
    });

    it('count a token and a request once in the metrics', async () => {
      async function counts() {
        const headers = { authorization: `Bearer ${changing.core.config.metrics.token}` };
        const lines = (await (await changing.fetch('/metrics', { headers })).text()).split('\n');
        return [/grant_type="client_credentials"/, /_count\{.*route="\/oauth\/token"/].map((pattern) =>
          lines
            .filter((line) => pattern.test(line))
            .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0),
        );
      }
      const before = await counts();
      await grant(robot);
      expect(await counts()).to.eql(before.map((count) => count + 2));
    });

    it('sign with the new key after a rotation', async () => {
      const { kid, token } = await grant(robot);
      const published = async () => (await (await changing.fetch('/oauth/jwks')).json()).keys.length;
      const before = await published();
      await changing.core.keys.rotate({ now: true });
      while ((await published()) === before) await pause(50);
      expect((await grant(robot)).kid).not.to.equal(kid);
      expect((await inspect(robot, token)).active).to.equal(true);
    });
  });

  describe('under limits', () => {
    const limited = useServer({
      clients: [robot, { ...robot, client_id: 'slow', throttle: '5/h' }, ordersApi],
      throttles: { client_failures: '6/m' },
    });
    const statuses = async (...args) =>
      (await postAtOnce(limited, ...args)).map(({ status }) => status).sort();

    it('count each request and each wrong secret once, and then refuse the right one too', async () => {
      expect(await statuses('/oauth/token', { ...robot, client_id: 'slow' }, MACHINE)).to.eql([
        ...Array(5).fill(200),
        ...Array(15).fill(429),
      ]);
      const token = (await limited.post('/oauth/token', robot, MACHINE)).body.access_token;
      expect(await statuses('/oauth/introspect', { ...robot, client_secret: 'wrong' }, { token })).to.eql([
        ...Array(6).fill(401),
        ...Array(14).fill(429),
      ]);
      expect((await limited.post('/oauth/introspect', robot, { token })).status).to.equal(429);
    });
  });
});
