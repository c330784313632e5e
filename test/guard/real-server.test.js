import { expect } from 'chai';
import { decodeProtectedHeader } from 'jose';
import { hasScope, introspection, jwt } from 'sallyport/guard';
import { eventually } from '../support/process.js';
import { useServer } from '../support/server.js';
import { notes, ORDERS, ordersApi, ordersResource, robot, shop } from '../support/settings.js';
import { closeServers, startApi } from './api.js';

const scope = 'openid offline_access orders:read';

for (const token_format of ['jwt', 'opaque']) {
  describe(`the guard with Sallyport's ${token_format} tokens`, () => {
    const server = useServer({ resources: [{ ...ordersResource, token_format }] });
    let app, user, tokens, offline, online, apis;

    beforeEach(async () => {
      const { issuer, clock } = server;
      const client = { clientId: ordersApi.client_id, clientSecret: ordersApi.client_secret };
      const apiWith = (authenticate) => startApi({ authenticate, permit: hasScope('orders:read'), clock });
      offline = await apiWith(jwt({ issuer, audience: ORDERS }));
      online = await apiWith(introspection({ issuer, audience: ORDERS, ...client }));
      apis = token_format === 'jwt' ? [offline, online] : [online];
      [app, user] = [await server.app(shop), await server.addUser({ roles: ['editor'] })];
      tokens = await app.signIn(user, { scope });
    });
    afterEach(closeServers);

    it('knows a person and a machine', async () => {
      const machine = await (await server.app(robot)).machineToken({ scope: 'orders:read' });
      for (const api of apis) {
        const principalOf = async ({ access_token: token }) => (await api('/', { token })).body.principal;
        const person = await principalOf(tokens);
        expect(person).to.deep.include({
          subject: user.id,
          clientId: 'shop',
          isMachine: false,
          roles: ['editor'],
        });
        expect(person.claims.email).to.equal(user.email);
        expect(await principalOf(machine)).to.deep.include({ subject: 'robot', isMachine: true, roles: [] });
      }
    });

    it('refuses ID tokens, refresh tokens, and access tokens that are for no API', async () => {
      const { access_token } = await (await server.app(notes)).signIn(user);
      // The app may introspect its own refresh token, and is told that it is active.
      const asApp = {
        issuer: server.issuer,
        audience: ORDERS,
        clientId: 'shop',
        clientSecret: shop.client_secret,
      };
      const own = await startApi({ authenticate: introspection(asApp), permit: hasScope('orders:read') });
      for (const api of [offline, online, own]) {
        for (const token of [tokens.id_token, tokens.refresh_token, access_token]) {
          expect((await api('/', { token })).body).to.include({ status: 401, code: 'invalid_token' });
        }
      }
    });

    it('sees a revocation by introspection', async () => {
      await app.revoke(tokens.access_token);
      expect(await online.status('/', { token: tokens.access_token })).to.equal(401);
    });

    if (token_format === 'jwt') {
      it('follows key rotations, and still takes the older token', async () => {
        expect(await offline.status('/', { token: tokens.access_token })).to.equal(200);
        // The second rotation brings in a key that was not yet published when the guard fetched them.
        await server.core.keys.rotate({ now: true });
        await server.core.keys.rotate({ now: true });
        // The server takes up new keys on a timer, and publishes the next ones as it does.
        const newest = (await server.core.keys.list())[0].kid;
        await eventually(async () =>
          expect(await (await server.fetch('/oauth/jwks')).text()).to.include(newest),
        );
        server.clock.advance(1000);
        // Not through `app`, whose own copy of the keys is too young to be fetched again.
        const { body } = await server.post('/oauth/token', shop, {
          grant_type: 'refresh_token',
          refresh_token: tokens.refresh_token,
        });
        const both = [body.access_token, tokens.access_token];
        expect(new Set(both.map((token) => decodeProtectedHeader(token).kid)).size).to.equal(2);
        for (const token of both) expect(await offline.status('/', { token })).to.equal(200);
      });
    }
  });
}
