import { expect } from 'chai';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import * as oauth from 'openid-client';
import { parseConfig } from '../../dist/config/load.js';
import { call, frontEnd, logIn } from '../api/support.js';
import { refusal } from '../support/app.js';
import { useServer } from '../support/server.js';
import { notes, ORDERS, ordersResource, robot, shop } from '../support/settings.js';

const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const SPRING = 'https://spring.example.com';
const everyWay = {
  ...frontEnd,
  grant_types: ['authorization_code', 'refresh_token', 'password', DEVICE, EXCHANGE],
  token_exchange: { to: [ORDERS] },
  allowed_origins: ['capacitor://localhost'],
  rotate_refresh_tokens: false,
};
const plain = { ...shop, client_id: 'plain', scope: 'orders:read' };
const photos = {
  ...shop,
  client_id: 'photos',
  redirect_uris: ['app.photos:///callback', 'http://192.0.2.50:2283/login'],
};
const mobile = { ...notes, client_id: 'mobile', allowed_origins: ['capacitor://localhost'] };
const spring = {
  ...shop,
  client_id: 'spring',
  grant_types: ['authorization_code', 'client_credentials'],
  scope: 'openid',
  resources: [SPRING],
};

describe('what stock apps send', () => {
  const server = useServer({
    resources: [ordersResource, { id: SPRING, token_type: 'JWT' }],
    clients: [shop, notes, robot, everyWay, plain, photos, mobile, spring],
    direct_login: { client_id: everyWay.client_id },
  });
  let user;
  before(async () => (user = await server.addUser()));
  const token = (client, fields, headers) => server.post('/oauth/token', client, fields, headers);
  const byPassword = (fields) =>
    token(everyWay, { grant_type: 'password', username: user.email, password: user.password, ...fields });

  async function byDevice(fields) {
    const [{ body }, visitor] = [await server.post('/oauth/device', everyWay, fields), server.visitor()];
    await visitor.through(body.verification_uri_complete, user);
    return token(everyWay, { grant_type: DEVICE, device_code: body.device_code });
  }
  async function pushed(client, parameters) {
    const app = await server.app(client);
    const flow = await app.begin(parameters);
    const url = await oauth.buildAuthorizationUrlWithPAR(app.config, flow.url.searchParams);
    return flow.finish(await server.visitor().through(url, user));
  }

  describe('scopes that the client cannot have', () => {
    const scope = 'openid groups email phone offline_access';
    const granted = ['openid', 'email', 'offline_access'];

    it('are left out wherever a person authorizes, and the answer says what was granted', async () => {
      const app = await server.app(everyWay);
      const answers = [
        await app.signIn(user, { scope }),
        await pushed(everyWay, { scope }),
        (await byDevice({ scope })).body,
        (await byPassword({ scope })).body,
      ];
      answers.push(await app.refresh(answers[0].refresh_token, { scope }));
      for (const answer of answers) expect(answer.scope.split(' ')).to.have.members(granted);
    });

    it('may be all that discovery lists, with a nonce, for a client without openid', async () => {
      const app = await server.app(plain);
      const flow = await app.begin({
        scope: app.config.serverMetadata().scopes_supported.join(' '),
        nonce: 'n',
      });
      const code = (await server.visitor().through(flow.url, user)).url.searchParams.get('code');
      const { body } = await token(plain, {
        grant_type: 'authorization_code',
        code,
        code_verifier: flow.verifier,
        redirect_uri: plain.redirect_uris[0],
      });
      expect([body.scope, body.id_token]).to.eql(['orders:read', undefined]);
    });

    it('are refused if nothing is left, and always for a machine', async () => {
      const { url } = await server
        .visitor()
        .open((await (await server.app(shop)).begin({ scope: 'groups phone' })).url);
      expect(url.searchParams.get('error')).to.equal('invalid_scope');
      expect((await server.post('/oauth/device', everyWay, { scope: 'groups' })).body.error).to.equal(
        'invalid_scope',
      );
      expect((await byPassword({ scope: 'groups' })).body.error).to.equal('invalid_scope');
      expect(
        (await token(robot, { grant_type: 'client_credentials', scope: 'orders:read groups' })).body.error,
      ).to.equal('invalid_scope');
    });
  });

  it("takes a resource's id with a final slash at every entrance, and no other path", async () => {
    const [resource, scope, app] = [
      `${ORDERS}/`,
      'openid offline_access orders:read',
      await server.app(everyWay),
    ];
    const flow = await app.begin({ resource, scope });
    const first = await flow.finish(await server.visitor().through(flow.url, user), { resource });
    const answers = [
      first,
      await app.refresh(first.refresh_token, { resource }),
      await pushed(everyWay, { resource, scope }),
      (await byDevice({ resource, scope })).body,
      (await byPassword({ resource, scope })).body,
      (await token(robot, { grant_type: 'client_credentials', resource: 'HTTPS://orders.example.com:443/' }))
        .body,
      (
        await token(everyWay, {
          grant_type: EXCHANGE,
          audience: resource,
          subject_token: first.access_token,
          subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
        })
      ).body,
    ];
    for (const answer of answers) expect(decodeJwt(answer.access_token).aud).to.equal(ORDERS);
    for (const other of [`${ORDERS}//`, `${ORDERS}/v2`])
      expect((await token(robot, { grant_type: 'client_credentials', resource: other })).body.error).to.equal(
        'invalid_target',
      );
  });

  it("takes a public client's Basic header with an empty secret, and nobody else's", async () => {
    const { refresh_token } = await (await server.app(notes)).signIn(user);
    const basic = (id) => ({ authorization: `Basic ${btoa(`${id}:`)}` });
    const { status, body } = await token(
      undefined,
      { grant_type: 'refresh_token', refresh_token },
      basic('notes'),
    );
    expect(status).to.equal(200);
    expect(
      (await server.post('/oauth/revoke', notes, { token: body.refresh_token }, basic('notes'))).status,
    ).to.equal(200);
    expect((await token(undefined, { grant_type: 'client_credentials' }, basic('robot'))).status).to.equal(
      401,
    );
  });

  describe('origins', () => {
    const allowed = ({ headers }) => headers.get('access-control-allow-origin');

    it("may have an app's own scheme", async () => {
      const { refresh_token } = await (await server.app(mobile)).signIn(user);
      const refresh = (origin) => token(mobile, { grant_type: 'refresh_token', refresh_token }, { origin });
      expect((await refresh('capacitor://elsewhere')).status).to.equal(400);
      expect(allowed(await refresh('capacitor://localhost'))).to.equal('capacitor://localhost');
      for (const origin of ['null', 'file://localhost', 'capacitor://localhost/', 'https://a.example.com/'])
        expect(
          () => parseConfig({ clients: [{ ...notes, allowed_origins: [origin] }] }, '.'),
          origin,
        ).to.throw(/expected an origin/);
    });

    it("do not stop a machine's request, whose answer no page there can read", async () => {
      const answer = await token(
        robot,
        { grant_type: 'client_credentials' },
        { origin: 'https://gateway.example.com' },
      );
      expect([answer.status, allowed(answer)]).to.eql([200, null]);
    });

    it('may send any header to the JSON API, if they are allowed at all', async () => {
      const preflight = (origin) =>
        call(server, 'OPTIONS /me', {
          headers: {
            origin,
            'access-control-request-method': 'GET',
            'access-control-request-headers': 'traceparent,x-requested-with',
          },
        });
      expect((await preflight('capacitor://localhost')).headers.get('access-control-allow-headers')).to.equal(
        'traceparent,x-requested-with',
      );
      expect(
        (await preflight('https://other.example.com')).headers.has('access-control-allow-headers'),
      ).to.equal(false);
    });
  });

  it('lets a confidential client have both a custom scheme and plain http, each matched exactly', async () => {
    const [app, visitor] = [await server.app(photos), server.visitor()];
    for (const redirect_uri of photos.redirect_uris) {
      const { url } = await visitor.through((await app.begin({ redirect_uri })).url, user);
      expect(url.href).to.include(`${redirect_uri}?code=`);
      expect(
        (await visitor.open((await app.begin({ redirect_uri: `${redirect_uri}/` })).url)).status,
      ).to.equal(400);
    }
    expect(() => parseConfig({ clients: [{ ...photos, client_secret: undefined }] }, '.')).to.throw(
      /native app with no secret/,
    );
  });

  it('keeps one refresh token with rotate_refresh_tokens: false, but not in direct login or for a public client', async () => {
    const app = await server.app(everyWay);
    const { refresh_token } = await app.signIn(user);
    for (let turn = 0; turn < 2; turn++) {
      expect((await app.refresh(refresh_token)).refresh_token).to.equal(refresh_token);
      server.clock.advance(60_000);
    }
    await app.revoke(refresh_token);
    expect((await refusal(app.refresh(refresh_token))).error).to.equal('invalid_grant');
    const { refresh } = await logIn(server, user);
    expect((await call(server, 'POST /auth/refresh', { body: { refresh } })).body.refresh)
      .to.be.a('string')
      .and.not.equal(refresh);
    expect(() => parseConfig({ clients: [{ ...notes, rotate_refresh_tokens: false }] }, '.')).to.throw(
      /rotate_refresh_tokens/,
    );
  });

  it('gives a resource with token_type: JWT that header, on both paths', async () => {
    const machine = async (client, headers) =>
      (await token(client, { grant_type: 'client_credentials' }, headers)).body;
    const answers = [
      await (await server.app(spring)).signIn(user),
      await machine(spring),
      await machine(spring, { origin: 'https://shop.example.com' }),
      await machine(robot),
    ];
    expect(answers.map(({ access_token }) => decodeProtectedHeader(access_token).typ)).to.eql([
      'JWT',
      'JWT',
      'JWT',
      'at+jwt',
    ]);
  });
});
