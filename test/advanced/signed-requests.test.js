import { expect } from 'chai';
import { createLocalJWKSet, jwtVerify } from 'jose';
import * as oauth from 'openid-client';
import { refusal } from '../support/app.js';
import { postAtOnce } from '../support/at-once.js';
import { basic } from '../support/remote.js';
import { useServer } from '../support/server.js';
import { ordersApi, robot, shop } from '../support/settings.js';
import { assertionBy, dpopProof, keyPair, withTwoNodes } from './support.js';

const pushing = { ...shop, client_id: 'pushing', require_pushed_authorization_requests: true };

describe('pushed and signed messages', () => {
  let key, signing, settings, user;
  const server = useServer(async () => {
    key = await keyPair();
    signing = {
      ...shop,
      client_id: 'signing',
      require_signed_request_object: true,
      jwks: { keys: [key.jwk] },
    };
    const keyed = { ...robot, client_id: 'keyed', client_secret: undefined, jwks: signing.jwks };
    return (settings = { clients: [shop, pushing, signing, keyed, robot, ordersApi] });
  });
  before(async () => (user = await server.addUser()));
  const errorAt = async (url) => {
    const view = await server.visitor().open(url);
    return view.url.searchParams.get('error') ?? view.text;
  };
  const verified = async (jwt, options) =>
    (
      await jwtVerify(jwt, createLocalJWKSet(await (await server.fetch('/oauth/jwks')).json()), {
        issuer: server.issuer,
        ...options,
      })
    ).payload;
  async function push() {
    const app = await server.app(pushing);
    const flow = await app.begin();
    return { flow, url: await oauth.buildAuthorizationUrlWithPAR(app.config, flow.url.searchParams) };
  }

  it('PAR signs in, however long the person takes, and can be required', async () => {
    const [{ flow, url }, visitor, unused] = [await push(), server.visitor(), await push()];
    const form = await visitor.open(url);
    server.clock.advance(5 * 60_000);
    const consent = await visitor.submit(form, { identifier: user.email, password: user.password });
    expect((await flow.finish(await visitor.submit(consent, { decision: 'allow' }))).refresh_token).to.be.a(
      'string',
    );
    for (const spent of [url, unused.url]) expect(await errorAt(spent)).to.include('invalid_request_uri');
    expect(await errorAt(flow.url)).to.equal('invalid_request');
  });

  it('PAR checks the client and its scopes', async () => {
    const { searchParams } = (await (await server.app(pushing)).begin()).url;
    const post = (client, more) =>
      server.post('/oauth/par', client, { ...Object.fromEntries(searchParams), ...more });
    expect([
      (await post({ ...pushing, client_secret: 'x' })).body.error,
      (await post(pushing, { scope: 'admin' })).body.error,
    ]).to.eql(['invalid_client', 'invalid_scope']);
  });

  it('one PAR URI yields one code among 20 simultaneous uses on two nodes', async () => {
    const visitor = server.visitor();
    await visitor.through((await push()).url, user);
    const headers = { cookie: await visitor.jar.getCookieString(server.issuer) };
    await withTwoNodes(server, settings, async (nodes) => {
      const twenty = (url) =>
        Promise.all(Array.from({ length: 20 }, (_, index) => nodes[index % 2].visitor(headers).open(url)));
      await twenty('/healthz');
      const views = await twenty((await push()).url);
      expect(views.filter(({ url }) => url.searchParams.has('code'))).to.have.length(1);
    });
  });

  it('one client assertion passes once among 20 simultaneous uses on two nodes', async () => {
    await withTwoNodes(server, settings, async (nodes) => {
      const answers = await postAtOnce(nodes, '/oauth/token', undefined, {
        grant_type: 'client_credentials',
        ...(await assertionBy(key, 'keyed', server.issuer)),
      });
      expect(answers.filter(({ status }) => status === 200)).to.have.length(1);
    });
  });

  it('a client assertion, which is remembered until it expires, may last a day at most', async () => {
    const answer = async (lifetime) =>
      (
        await server.post('/oauth/token', undefined, {
          grant_type: 'client_credentials',
          ...(await assertionBy(key, 'keyed', server.issuer, lifetime)),
        })
      ).body;
    expect((await answer('23h')).access_token).to.be.a('string');
    for (const lifetime of ['25h', 1e300])
      expect((await answer(lifetime)).error_description).to.include('within a day');
  });

  it('a request object whose claims cannot be read as text is refused, with no fault', async () => {
    const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
    for (const claims of [{ state: { toString: 1 } }, { resource: [{ toString: 1 }] }, null]) {
      const request = `${part({ alg: 'ES256' })}.${part(claims)}.x`;
      expect(await errorAt(`/oauth/authorize?client_id=shop&request=${request}`)).to.include(
        'invalid_request_object',
      );
      for (const path of ['/oauth/par', '/oauth/device'])
        expect((await server.post(path, shop, { request })).body.error).to.equal('invalid_request_object');
    }
  });

  it("a client's key is refused at once if its members would make it unusable", async () => {
    for (const members of [{ kid: 7 }, { use: '' }, { x5c: 'abc' }]) {
      const client = { grant_types: [], jwks: { keys: [{ ...key.jwk, ...members }] } };
      expect((await refusal(server.core.clients.create(client))).message).to.include('must be text');
    }
  });

  it("a signed request object signs in, can be required, and must be under the client's key", async () => {
    const app = await server.app(signing);
    const flow = await app.begin();
    const signedBy = ({ privateKey }) =>
      oauth.buildAuthorizationUrlWithJAR(app.config, flow.url.searchParams, privateKey);
    expect(
      (await flow.finish(await server.visitor().through(await signedBy(key), user))).refresh_token,
    ).to.be.a('string');
    expect(await errorAt(flow.url)).to.equal('invalid_request');
    expect(await errorAt(await signedBy(await keyPair()))).to.include('invalid_request_object');
  });

  it('JARM signs the answer, in the query and by form_post', async () => {
    const [app, visitor] = [await server.app(shop), server.visitor()];
    oauth.useJwtResponseMode(app.config);
    expect((await app.signIn(user, {}, visitor)).claims().sub).to.equal(user.id);
    const flow = await (await server.app(shop)).begin({ response_mode: 'form_post.jwt' });
    const view = await visitor.open(flow.url);
    expect(
      await verified(view.dom.querySelector('[name=response]').getAttribute('value'), { audience: 'shop' }),
    )
      .to.include({ state: flow.state })
      .and.have.property('code');
    expect(view.headers.get('content-security-policy')).to.include("script-src 'self'");
  });

  it('introspection answers with a JWT when asked to', async () => {
    const { access_token: token } = await (await server.app(robot)).machineToken();
    const headers = { authorization: basic(ordersApi), accept: 'application/token-introspection+jwt' };
    const response = await server.fetch('/oauth/introspect', {
      method: 'POST',
      headers,
      body: new URLSearchParams({ token }),
    });
    const { token_introspection } = await verified(await response.text(), {
      audience: 'orders-api',
      typ: 'token-introspection+jwt',
    });
    expect(token_introspection).to.eql(await (await server.app(ordersApi)).introspect(token));
  });
});

describe('a FAPI 2.0 client', () => {
  let key, rsa, bank;
  const server = useServer(async () => {
    [key, rsa] = [await keyPair(), await keyPair('RS256')];
    bank = {
      ...shop,
      client_id: 'bank',
      client_secret: undefined,
      fapi: true,
      jwks: { keys: [key.jwk, rsa.jwk] },
    };
    return { clients: [bank], lifetimes: { authorization_code: '5m' } };
  });

  async function authorize(parameters) {
    const app = await server.app(bank, oauth.PrivateKeyJwt(key.privateKey));
    const flow = await app.begin(parameters);
    const { url } = await server
      .visitor()
      .through(
        await oauth.buildAuthorizationUrlWithPAR(app.config, flow.url.searchParams),
        await server.addUser(),
      );
    const redeem = (options) =>
      oauth.authorizationCodeGrant(
        app.config,
        url,
        { expectedState: flow.state, pkceCodeVerifier: flow.verifier },
        undefined,
        options,
      );
    return { app, flow, redeem, bound: { DPoP: oauth.getDPoPHandle(app.config, key) } };
  }

  it('gets bound tokens, a PS256 ID token, and a refresh token that lasts while in use', async () => {
    const { app, redeem, bound } = await authorize();
    const tokens = await redeem(bound);
    expect([tokens.token_type, JSON.parse(atob(tokens.id_token.split('.')[0])).alg]).to.eql([
      'dpop',
      'PS256',
    ]);
    for (let turn = 0; turn < 2; turn++) {
      server.clock.advance(20 * 86_400_000);
      expect(
        (await oauth.refreshTokenGrant(app.config, tokens.refresh_token, undefined, bound)).refresh_token,
      ).to.equal(tokens.refresh_token);
    }
  });

  it('is refused without PAR, PKCE or a proof, and after a minute', async () => {
    const { flow, redeem, bound } = await authorize();
    expect((await server.visitor().open(flow.url)).url.searchParams.get('error')).to.equal('invalid_request');
    expect(
      (await refusal(authorize({ nonce: 'n', code_challenge: undefined, code_challenge_method: undefined })))
        .error,
    ).to.equal('invalid_request');
    expect((await refusal(redeem())).error).to.equal('invalid_grant');
    server.clock.advance(60_000);
    expect((await refusal(redeem(bound))).error).to.equal('invalid_grant');
  });

  it('may sign neither a proof nor a request object with RS256', async () => {
    const { app, flow, redeem, bound } = await authorize();
    const dpop = await dpopProof(rsa, 'POST', `${server.issuer}/oauth/token`);
    const fields = {
      grant_type: 'authorization_code',
      code: 'x',
      ...(await assertionBy(key, 'bank', server.issuer)),
    };
    expect((await server.post('/oauth/token', undefined, fields, { dpop })).body.error).to.equal(
      'invalid_dpop_proof',
    );
    expect((await redeem(bound)).token_type).to.equal('dpop');

    const push = async ({ privateKey }) => {
      const { searchParams } = await oauth.buildAuthorizationUrlWithJAR(
        app.config,
        flow.url.searchParams,
        privateKey,
      );
      return oauth.buildAuthorizationUrlWithPAR(app.config, searchParams);
    };
    expect((await push(key)).searchParams.has('request_uri')).to.equal(true);
    expect((await refusal(push(rsa))).error_description).to.include('RS256');
  });

  it('cannot be given the device grant, or RS256 for its answers', async () => {
    for (const [more, cause] of [
      [{ grant_types: ['urn:ietf:params:oauth:grant-type:device_code'] }, 'device grant'],
      [{ authorization_signed_response_alg: 'RS256' }, 'RS256'],
      [{ introspection_signed_response_alg: 'RS256' }, 'RS256'],
    ])
      expect(
        (await refusal(server.core.clients.create({ ...bank, client_id: 'new', ...more }))).message,
      ).to.include(cause);
  });

  it('must address its assertions to the issuer, and not use RS256 or a secret', async () => {
    const status = async (...made) =>
      (await server.post('/oauth/revoke', undefined, { token: 'x', ...(await assertionBy(...made)) })).status;
    expect([
      await status(key, 'bank', server.issuer),
      await status(key, 'bank', `${server.issuer}/oauth/token`),
      await status(rsa, 'bank', server.issuer),
    ]).to.eql([200, 401, 401]);
    expect(
      (await refusal(server.core.clients.create({ fapi: true, redirect_uris: shop.redirect_uris }))).message,
    ).to.include('private_key_jwt');
  });
});
