import { expect } from 'chai';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { PrivateKeyJwt } from 'openid-client';
import { refusal } from '../support/app.js';
import { postAtOnce } from '../support/at-once.js';
import { useServer } from '../support/server.js';
import { notes, ORDERS, ordersApi, robot, shop } from '../support/settings.js';

const MACHINE = { grant_type: 'client_credentials' };
const keyed = { client_id: 'keyed', grant_types: ['client_credentials'], scope: '' };
const awkward = ['q3+Zk/abc=', '100%:sure+', 'a%41b', 'a%00b'].map((client_secret, index) => ({
  ...robot,
  client_id: `awkward${index}`,
  client_secret,
}));
const slow = { ...robot, client_id: 'slow', throttle: '2/m' };

describe('client authentication', () => {
  let pair;
  const server = useServer(async () => {
    pair = await generateKeyPair('ES256');
    const clients = [
      shop,
      notes,
      robot,
      ordersApi,
      slow,
      ...awkward,
      { ...keyed, jwks: { keys: [await exportJWK(pair.publicKey)] } },
    ];
    return { clients, trusted_proxies: ['127.0.0.1'], throttles: { client_failures: '25/m' } };
  });
  const token = (client, fields, headers) =>
    server.post('/oauth/token', client, { ...MACHINE, ...fields }, headers);
  const assertion = async (id, alg, key) => ({
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await new SignJWT({ iss: id, sub: id, aud: server.issuer, jti: crypto.randomUUID() })
      .setProtectedHeader({ alg })
      .setExpirationTime('1m')
      .sign(key),
  });

  it('takes a secret by Basic or in the body, and refuses a wrong or missing one', async () => {
    expect((await token(robot)).status).to.equal(200);
    expect(
      (await token(undefined, { client_id: 'robot', client_secret: robot.client_secret })).status,
    ).to.equal(200);
    for (const client_secret of ['wrong', 'unused', shop.client_secret, undefined]) {
      expect((await token({ ...robot, client_secret })).body.error).to.equal('invalid_client');
    }
  });

  it('takes private_key_jwt, each assertion once', async () => {
    expect(
      (await (await server.app(keyed, PrivateKeyJwt(pair.privateKey))).machineToken()).access_token,
    ).to.be.a('string');
    const answers = await postAtOnce(server, '/oauth/token', undefined, {
      ...MACHINE,
      ...(await assertion('keyed', 'ES256', pair.privateKey)),
    });
    expect(answers.filter(({ status }) => status === 200)).to.have.length(1);
  });

  it('takes no assertion under another key, or made with a secret', async () => {
    const forged = [
      await assertion('keyed', 'ES256', (await generateKeyPair('ES256')).privateKey),
      await assertion('robot', 'HS256', Buffer.from('unused')),
    ];
    for (const fields of forged)
      expect((await token(undefined, fields)).body.error).to.equal('invalid_client');
  });

  it('refuses a grant that the client does not list', async () => {
    for (const client of [shop, notes, ordersApi])
      expect((await token(client)).body.error).to.equal('unauthorized_client');
  });

  it('limits failures by client and address', async () => {
    const from = { 'x-forwarded-for': '203.0.113.9' };
    for (let turn = 0; turn < 25; turn++)
      await server.post('/oauth/introspect', { ...robot, client_secret: 'guess' }, { token: 'x' }, from);
    const refused = await token(robot, {}, from);
    expect([refused.status, refused.body.error]).to.eql([429, 'too_many_requests']);
    expect(Number(refused.headers.get('retry-after'))).to.be.within(1, 60);
    expect((await token(robot)).status).to.equal(200);
    expect((await server.post('/oauth/introspect', ordersApi, { token: 'x' }, from)).status).to.equal(200);
    server.clock.advance(60_000);
    expect((await token(robot, {}, from)).status).to.equal(200);
  });

  it('answers no more simultaneous guesses than the limit allows, and every right secret', async () => {
    const attempt = (client, address) =>
      postAtOnce(
        server,
        '/oauth/introspect',
        client,
        { token: 'x' },
        { count: 60, headers: { 'x-forwarded-for': address } },
      );
    const statuses = async (...args) => (await attempt(...args)).map(({ status }) => status).sort();
    expect(await statuses(robot, '203.0.113.1')).to.eql(Array(60).fill(200));
    for (const client_id of ['robot', 'notes', 'nobody']) {
      expect(await statuses({ client_id, client_secret: 'guess' }, '203.0.113.1')).to.eql([
        ...Array(25).fill(401),
        ...Array(35).fill(429),
      ]);
    }
    expect(
      (await server.post('/oauth/revoke', notes, { token: 'x' }, { 'x-forwarded-for': '203.0.113.1' }))
        .status,
    ).to.equal(200);
  });

  it('takes a secret by Basic whether or not the client encoded it', async () => {
    for (const client of awkward) {
      expect([
        (await token(client)).status,
        (await token({ ...client, client_secret: encodeURIComponent(client.client_secret) })).status,
      ]).to.eql([200, 200]);
    }
  });

  it("holds a client to its own rate, which a stranger's failures do not use up", async () => {
    await token({ ...slow, client_secret: 'wrong' });
    expect([(await token(slow)).status, (await token(slow)).status, (await token(slow)).status]).to.eql([
      200, 200, 429,
    ]);
  });

  it('gives the empty answer to a revocation no content type', async () => {
    const { status, headers, body } = await server.post('/oauth/revoke', notes, { token: 'x' });
    expect([status, headers.get('content-type'), body]).to.eql([200, null, undefined]);
  });

  it("allows a browser app its own origin and no other's", async () => {
    const from = async (origin) =>
      (await server.post('/oauth/revoke', notes, { token: 'x' }, { origin })).headers.get(
        'access-control-allow-origin',
      );
    expect(await from('https://notes.example.com')).to.equal('https://notes.example.com');
    expect([await from('https://shop.example.com'), await from('null')]).to.eql([null, null]);
    const headers = { origin: 'https://notes.example.com', 'access-control-request-method': 'POST' };
    expect((await server.fetch('/oauth/token', { method: 'OPTIONS', headers })).status).to.equal(204);
  });

  describe('of a stored client', () => {
    const create = async (client_id) => {
      const { secret } = await server.core.clients.create({
        client_id,
        grant_types: ['client_credentials'],
        scope: 'orders:read',
        resources: [ORDERS],
      });
      return { client_id, client_secret: secret };
    };

    it('takes both secrets while they overlap, and then the new one', async () => {
      const old = await create('rotating');
      const fresh = {
        ...old,
        client_secret: (await server.core.clients.rotateSecret('rotating', 60_000)).secret,
      };
      expect([(await token(old)).status, (await token(fresh)).status]).to.eql([200, 200]);
      server.clock.advance(60_000);
      expect([(await token(old)).status, (await token(fresh)).status]).to.eql([401, 200]);
    });

    it('ends its tokens when it is deleted, even if the id is used again', async () => {
      const { access_token } = (await token(await create('reborn'))).body;
      await server.core.clients.delete('reborn');
      await create('reborn');
      expect(await (await server.app(ordersApi)).isActive(access_token)).to.equal(false);
    });

    it('ends its tokens for a resource that it no longer lists, and keeps a suspended one revoked', async () => {
      const metadata = { ...shop, client_id: 'changing', client_secret: undefined };
      const app = await server.app({
        ...metadata,
        client_secret: (await server.core.clients.create(metadata)).secret,
      });
      const user = await server.addUser();
      const [revoked, kept] = [await app.signIn(user), await app.signIn(user)];
      await server.core.clients.update('changing', {
        resources: [],
        scope: 'openid profile email offline_access',
      });
      expect([
        await app.isActive(kept.access_token),
        (await refusal(app.refresh(kept.refresh_token))).error,
      ]).to.eql([false, 'invalid_grant']);
      await app.revoke(revoked.access_token);
      await server.core.clients.update('changing', { resources: [ORDERS] });
      expect([await app.isActive(kept.access_token), await app.isActive(revoked.access_token)]).to.eql([
        true,
        false,
      ]);
    });

    it('cannot replace or change one from the config file', async () => {
      expect((await refusal(create('robot'))).status).to.equal(409);
      expect((await refusal(server.core.clients.delete('robot'))).code).to.equal('read_only');
    });
  });
});
