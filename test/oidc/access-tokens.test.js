import { expect } from 'chai';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { refusal } from '../support/app.js';
import { useServer } from '../support/server.js';
import { notes, ORDERS, ordersApi, ordersResource, robot, shop } from '../support/settings.js';

const [FILES, PRIVATE] = ['https://files.example.com', 'https://private.example.com'];
const algorithms = ['RS256', 'PS256', 'EdDSA'];
const both = {
  ...shop,
  client_id: 'both',
  scope: `${shop.scope} files:read account admin`,
  resources: [ORDERS, FILES],
};
const operator = {
  ...robot,
  client_id: 'operator',
  scope: 'orders:read admin',
  resources: [ORDERS, ...algorithms.map((alg) => `urn:${alg}`)],
};

describe('access tokens', () => {
  const server = useServer({
    resources: [
      ordersResource,
      { id: FILES, token_format: 'opaque', scopes: { 'files:read': {} } },
      { id: PRIVATE },
      ...algorithms.map((alg) => ({ id: `urn:${alg}`, signing_alg: alg })),
    ],
    clients: [shop, notes, robot, ordersApi, both, operator],
  });
  let user, app, api;
  before(
    async () =>
      ([user, app, api] = [await server.addUser(), await server.app(shop), await server.app(ordersApi)]),
  );
  const verify = async (token, audience) =>
    jwtVerify(token, createLocalJWKSet(await (await server.fetch('/oauth/jwks')).json()), {
      issuer: server.issuer,
      audience,
      typ: 'at+jwt',
    });
  const errorFor = async (parameters) =>
    (await server.visitor().through((await app.begin(parameters)).url, user)).url.searchParams.get('error');

  it('follow RFC 9068 for the default resource, and work at userinfo', async () => {
    const { access_token } = await app.signIn(user, { scope: 'openid email orders:read' });
    const { payload, protectedHeader } = await verify(access_token, ORDERS);
    expect(protectedHeader.alg).to.equal('ES256');
    expect(payload).to.deep.include({
      sub: user.id,
      client_id: 'shop',
      scope: 'openid email orders:read',
      username: user.username,
      roles: [],
    });
    expect(payload.exp - payload.iat).to.equal(900);
    expect(await app.userinfo(access_token)).to.include({ email: user.email });
    expect(await api.introspect(access_token)).to.eql({ ...payload, active: true, token_type: 'Bearer' });
  });

  it('are refused at userinfo without openid, as are ID, refresh and machine tokens', async () => {
    const status = async (token) =>
      (await server.fetch('/oauth/userinfo', { headers: { authorization: `Bearer ${token}` } })).status;
    const { id_token, refresh_token } = await app.signIn(user);
    const { access_token } = await (await server.app(robot)).machineToken();
    expect(await status((await app.signIn(user, { scope: 'orders:read' })).access_token)).to.equal(403);
    expect(await Promise.all([id_token, refresh_token, access_token].map(status))).to.eql([401, 401, 401]);
  });

  it('are opaque for a client with no resource, and where the resource says so', async () => {
    expect((await (await server.app(notes)).signIn(user)).access_token).not.to.include('.');
    const client = await server.app(both);
    const { access_token } = await client.signIn(user, { scope: 'files:read' });
    expect(access_token).not.to.include('.');
    expect(await client.introspect(access_token)).to.include({ aud: FILES, scope: 'files:read' });
  });

  it('each have one audience and its scopes alone, when a sign-in covers two', async () => {
    const client = await server.app(both);
    const first = await client.signIn(user, { scope: 'offline_access orders:read files:read' });
    expect(decodeJwt(first.access_token)).to.include({ aud: ORDERS, scope: 'offline_access orders:read' });
    const second = await client.refresh(first.refresh_token, { resource: FILES });
    expect(await client.introspect(second.access_token)).to.include({
      aud: FILES,
      scope: 'offline_access files:read',
    });
    expect(
      (await refusal(client.refresh(second.refresh_token, { resource: `${server.issuer}/api` }))).error,
    ).to.equal('invalid_target');
  });

  it('carry no scope or resource that the client does not list', async () => {
    for (const scope of ['files:read', 'admin']) {
      expect(await errorFor({ scope })).to.equal('invalid_scope');
      const tokens = await (
        await server.app(shop)
      ).signIn(await server.addUser({ roles: ['admin'] }), { scope: `openid ${scope}` });
      expect(decodeJwt(tokens.access_token)).to.include({ scope: 'openid', aud: ORDERS });
    }
    for (const resource of [PRIVATE, `${server.issuer}/api`])
      expect(await errorFor({ resource })).to.equal('invalid_target');
    const machine = await server.app(robot);
    expect((await refusal(machine.machineToken({ scope: 'orders:write' }))).error).to.equal('invalid_scope');
    expect((await refusal(machine.machineToken({ resource: PRIVATE }))).error).to.equal('invalid_target');
  });

  it('carry a scope with roles only for people who hold one', async () => {
    const scope = 'orders:read orders:write';
    expect((await app.signIn(user, { scope })).scope).to.equal('orders:read');
    expect((await app.signIn(await server.addUser({ roles: ['editor'] }), { scope })).scope).to.equal(scope);
    expect(await errorFor({ scope: 'orders:write' })).to.equal('access_denied');
    expect((await (await server.app(both)).signIn(user, { scope: 'account admin' })).scope).to.equal(
      'account',
    );
  });

  it('go to a machine with its own id as subject, and with admin only on request', async () => {
    const machine = await server.app(operator);
    expect((await verify((await machine.machineToken()).access_token, ORDERS)).payload).to.include({
      sub: 'operator',
      scope: 'orders:read',
    });
    expect(decodeJwt((await machine.machineToken({ scope: 'admin' })).access_token)).to.include({
      aud: `${server.issuer}/api`,
      scope: 'admin',
    });
  });

  it("are signed with their resource's algorithm", async () => {
    for (const alg of algorithms) {
      const { access_token } = await (await server.app(operator)).machineToken({ resource: `urn:${alg}` });
      expect((await verify(access_token, `urn:${alg}`)).protectedHeader.alg).to.equal(alg);
    }
  });

  it('can be introspected only by their client and those that their resource names', async () => {
    const { access_token, refresh_token } = await app.signIn(user);
    expect([await app.isActive(access_token), await api.isActive(access_token)]).to.eql([true, true]);
    for (const stranger of [robot, notes])
      expect(await (await server.app(stranger)).introspect(access_token)).to.eql({ active: false });
    expect([await app.isActive(refresh_token), await api.isActive(refresh_token)]).to.eql([true, false]);
  });

  it('are inactive in any other spelling', async () => {
    const { access_token, id_token } = await app.signIn(user);
    for (const token of [
      access_token.replaceAll('.', '~'),
      `${access_token}x`,
      decodeJwt(access_token).jti,
      id_token,
    ]) {
      expect(await app.introspect(token)).to.eql({ active: false });
    }
  });

  it('can be revoked one by one, by their own client alone', async () => {
    for (const client of [shop, notes]) {
      const owner = await server.app(client);
      const { access_token, refresh_token } = await owner.signIn(user);
      expect((await refusal(api.revoke(access_token))).error).to.equal('invalid_request');
      expect(await owner.isActive(access_token)).to.equal(true);
      await owner.revoke(access_token);
      expect([await owner.isActive(access_token), await owner.isActive(refresh_token)]).to.eql([false, true]);
      expect((await refusal(owner.userinfo(access_token))).status).to.equal(401);
    }
    const machine = await server.app(robot);
    const { access_token } = await machine.machineToken();
    await (await server.app(notes)).revoke(access_token);
    expect(await api.isActive(access_token)).to.equal(true);
    await machine.revoke(access_token);
    expect(await api.isActive(access_token)).to.equal(false);
  });

  it('expire', async () => {
    const { access_token } = await app.signIn(user);
    server.clock.advance(900_000);
    expect(await api.isActive(access_token)).to.equal(false);
  });
});
