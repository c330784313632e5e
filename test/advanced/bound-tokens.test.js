import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import express from 'express';
import { calculateJwkThumbprint, decodeJwt } from 'jose';
import * as oauth from 'openid-client';
import {
  certificateFromProxy,
  expressGuard,
  introspection,
  isAuthenticated,
  jwt,
} from '../../dist/guard/index.js';
import { refusal } from '../support/app.js';
import { postAtOnce } from '../support/at-once.js';
import { startTestServer, useServer } from '../support/server.js';
import { notes, ORDERS, ordersApi, robot } from '../support/settings.js';
import { certificate, dpopProof, keyPair, withTwoNodes } from './support.js';

const MACHINE = { grant_type: 'client_credentials' };

/** The statuses of an API that is guarded once by JWKS and once by introspection. */
async function guarded({ issuer }, headersFor) {
  const options = {
    issuer,
    audience: ORDERS,
    certificate: certificateFromProxy('client-cert', ['127.0.0.1']),
  };
  const guard = expressGuard({ permit: isAuthenticated });
  const app = express()
    .get('/jwt', guard({ authenticate: jwt(options) }), (_, response) => response.end())
    .get(
      '/asked',
      guard({
        authenticate: introspection({
          ...options,
          clientId: 'orders-api',
          clientSecret: ordersApi.client_secret,
        }),
      }),
      (_, response) => response.end(),
    );
  const api = app.listen(0, '127.0.0.1');
  await once(api, 'listening');
  const urls = ['jwt', 'asked'].map((path) => `http://127.0.0.1:${api.address().port}/${path}`);
  return Promise.all(
    urls.map(async (url) => (await fetch(url, { headers: await headersFor(url) })).status),
  ).finally(() => api.close());
}

describe('DPoP', () => {
  const strict = { ...robot, client_id: 'strict', dpop_bound_access_tokens: true };
  const own = {
    ...notes,
    client_id: 'own',
    first_party: true,
    grant_types: ['password', 'refresh_token'],
    scope: 'openid account',
  };
  const settings = { clients: [notes, robot, strict, own, ordersApi] };
  const server = useServer(settings);
  let key, thief;
  before(async () => ([key, thief] = [await keyPair(), await keyPair()]));
  const proof = async (by = key) => ({ dpop: await dpopProof(by, 'POST', `${server.issuer}/oauth/token`) });
  const presenting = (token, by) => async (url) => ({
    authorization: `DPoP ${token}`,
    dpop: await dpopProof(by, 'GET', url, { token }),
  });

  it("binds a public client's access and refresh tokens", async () => {
    const app = await server.app(notes);
    const [flow, DPoP] = [await app.begin(), oauth.getDPoPHandle(app.config, key)];
    const { url } = await server.visitor().through(flow.url, await server.addUser());
    const tokens = await oauth.authorizationCodeGrant(
      app.config,
      url,
      { expectedState: flow.state, pkceCodeVerifier: flow.verifier },
      undefined,
      { DPoP },
    );
    expect(
      await oauth.fetchUserInfo(app.config, tokens.access_token, tokens.claims().sub, { DPoP }),
    ).to.have.property('email');
    expect((await refusal(app.userinfo(tokens.access_token))).status).to.equal(401);
    const refresh = async (headers) =>
      (
        await server.post(
          '/oauth/token',
          notes,
          { grant_type: 'refresh_token', refresh_token: tokens.refresh_token },
          headers,
        )
      ).status;
    expect([await refresh(), await refresh(await proof(thief)), await refresh(await proof())]).to.eql([
      400, 400, 200,
    ]);
  });

  it('can be required, and the guard takes the token only with a proof by its key', async () => {
    expect((await server.post('/oauth/token', strict, MACHINE)).status).to.equal(400);
    const { access_token: token } = (await server.post('/oauth/token', strict, MACHINE, await proof())).body;
    expect(decodeJwt(token).cnf).to.eql({ jkt: await calculateJwkThumbprint(key.jwk) });
    expect(await guarded(server, presenting(token, key))).to.eql([200, 200]);
    expect(await guarded(server, presenting(token, thief))).to.eql([401, 401]);
    expect(await guarded(server, () => ({ authorization: `Bearer ${token}` }))).to.eql([401, 401]);
  });

  it('binds the password grant, and holds at the JSON API', async () => {
    const { email, password } = await server.addUser();
    const { access_token: token, refresh_token } = (
      await server.post(
        '/oauth/token',
        own,
        { grant_type: 'password', username: email, password },
        await proof(),
      )
    ).body;
    const me = `${server.issuer}/api/v1/me`;
    expect((await server.fetch(me, { headers: await presenting(token, key)(me) })).status).to.equal(200);
    expect((await server.fetch(me, { headers: { authorization: `Bearer ${token}` } })).status).to.equal(401);
    expect(
      (await server.post('/oauth/token', own, { grant_type: 'refresh_token', refresh_token })).status,
    ).to.equal(400);
  });

  it('takes one proof once among 20 simultaneous uses on two nodes', async () => {
    await withTwoNodes(server, settings, async (nodes) => {
      const answers = await postAtOnce(nodes, '/oauth/token', robot, MACHINE, { headers: await proof() });
      expect(answers.filter(({ status }) => status === 200)).to.have.length(1);
    });
  });

  it('does so at userinfo, and at the JSON API where the nodes share Redis', async () => {
    const { email: username, password } = await server.addUser();
    const { access_token: token } = (
      await server.post('/oauth/token', own, { grant_type: 'password', username, password }, await proof())
    ).body;
    await withTwoNodes(server, settings, async (nodes) => {
      const counting = server.core.config.redis_url ? nodes : [server];
      for (const [path, among] of [
        ['/oauth/userinfo', nodes],
        ['/api/v1/me', counting],
      ]) {
        const twenty = (target, headers) =>
          Promise.all(
            Array.from({ length: 20 }, async (_, index) => {
              const response = await among[index % among.length].fetch(target, { headers });
              await response.text();
              return response.status;
            }),
          );
        await twenty('/healthz');
        const statuses = await twenty(path, await presenting(token, key)(server.issuer + path));
        expect(statuses.sort(), path).to.eql([200, ...Array(19).fill(401)]);
      }
    });
  });

  it('can demand a nonce, which every node accepts', async () => {
    const demanding = { ...settings, dpop: { require_nonce: true } };
    await withTwoNodes(server, demanding, async ([first, second]) => {
      const { body, headers } = await second.post('/oauth/token', robot, MACHINE, await proof());
      expect(body.error).to.equal('use_dpop_nonce');
      for (const node of [first, second]) {
        const dpop = await dpopProof(key, 'POST', `${server.issuer}/oauth/token`, {
          nonce: headers.get('dpop-nonce'),
        });
        expect((await node.post('/oauth/token', robot, MACHINE, { dpop })).body.token_type).to.equal('DPoP');
      }
    });
  });
});

describe('mutual TLS', () => {
  const base = {
    ...robot,
    client_secret: undefined,
    token_endpoint_auth_method: 'tls_client_auth',
    tls_client_certificate_bound_access_tokens: true,
  };
  let folder, ca, good, forged, other, settings;
  const server = useServer(() => {
    folder = mkdtempSync(join(tmpdir(), 'sallyport-tls-'));
    const altName = 'DNS:robot.example.com,URI:spiffe://example.com/robot';
    ca = certificate(folder, 'ca', '/CN=Authority');
    certificate(folder, 'fake', '/CN=Authority');
    good = certificate(folder, 'good', '/O=Example/CN=robot', { issuer: 'ca', altName });
    forged = certificate(folder, 'forged', '/O=Example/CN=robot', { issuer: 'fake', altName });
    other = certificate(folder, 'other', '/O=Example/CN=other', { issuer: 'ca' });
    const clients = [
      { ...base, client_id: 'dn', tls_client_auth_subject_dn: 'CN=robot, O=Example' },
      { ...base, client_id: 'dns', tls_client_auth_san_dns: 'robot.example.com' },
      { ...base, client_id: 'uri', tls_client_auth_san_uri: 'spiffe://example.com/robot' },
      {
        ...base,
        client_id: 'pinned',
        token_endpoint_auth_method: 'self_signed_tls_client_auth',
        jwks: { keys: [good.jwk] },
      },
    ];
    return (settings = {
      clients: [...clients, ordersApi],
      trusted_proxies: ['127.0.0.1'],
      mtls: { certificate_header: 'Client-Cert', client_ca: ca.pem },
    });
  });
  after(() => rmSync(folder, { recursive: true }));
  const token = (client_id, headers, node = server) =>
    node.post('/oauth/token', { client_id }, MACHINE, headers);

  it('authenticates a client by its own certificate alone', async () => {
    for (const id of ['dn', 'dns', 'uri', 'pinned']) {
      const statuses = await Promise.all(
        [good.header, forged.header, other.header, { 'client-cert': '%' }, {}].map(
          async (headers) => (await token(id, headers)).status,
        ),
      );
      expect(statuses, id).to.eql([200, 401, 401, 401, 401]);
    }
  });

  it('binds the token, which the guard takes only with that certificate', async () => {
    const { access_token } = (await token('dn', good.header)).body;
    expect(decodeJwt(access_token).cnf).to.eql({ 'x5t#S256': good.thumbprint });
    const statuses = (headers) =>
      guarded(server, () => ({ authorization: `Bearer ${access_token}`, ...headers }));
    expect([await statuses(good.header), await statuses(other.header), await statuses()]).to.eql([
      [200, 200],
      [401, 401],
      [401, 401],
    ]);
  });

  it('believes the header only from a trusted proxy, and is advertised only when set up', async () => {
    await withTwoNodes(server, { ...settings, trusted_proxies: ['10.0.0.1'] }, async ([, exposed]) =>
      expect((await token('dn', good.header, exposed)).status).to.equal(401),
    );
    const advertised = async (node) =>
      /tls_client/.test(await (await node.fetch('/.well-known/openid-configuration')).text());
    await withTwoNodes(server, {}, async (nodes) =>
      expect(await Promise.all(nodes.map(advertised))).to.eql([true, false]),
    );
    expect((await refusal(startTestServer({ clients: settings.clients }))).message).to.include(
      'mtls.certificate_header',
    );
  });

  it('refuses a certificate that has expired', async () => {
    server.clock.advance(3 * 86_400_000);
    expect((await token('dn', good.header)).status).to.equal(401);
  });
});
