import { expect } from 'chai';
import { createLog } from '../../dist/base/log.js';
import { parseConfig } from '../../dist/config/load.js';
import { connectedApps } from '../../dist/core/access/consents/connected-apps.js';
import { openCore } from '../../dist/open-core.js';
import { manage } from '../apps/dynamic/support.js';
import { refusal } from '../support/app.js';
import { useNodes } from '../support/nodes.js';
import { baseSettings, notes, ORDERS, ordersResource, robot, shop } from '../support/settings.js';

const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const scope = 'openid offline_access orders:read';
const publicShop = { ...shop, client_secret: undefined, token_endpoint_auth_method: 'none' };
const [WITH, WITHOUT] = [{ clients: [shop, notes] }, { clients: [notes] }];

async function signIn(server, client, user, parameters = { scope }) {
  user ??= await server.addUser();
  return { user, ...(await (await server.app(client)).signIn(user, parameters)) };
}

/** Which of a sign-in's access token, refresh token and consent still count. */
async function left(server, client, { user, access_token, refresh_token }) {
  const userinfo = await server.fetch('/oauth/userinfo', {
    headers: { authorization: `Bearer ${access_token}` },
  });
  const refreshed = await server.post('/oauth/token', client, { grant_type: 'refresh_token', refresh_token });
  const consent = await server.core.consents.find(user.id, await server.core.clients.get(client.client_id));
  return [userinfo.status, refreshed.body.error ?? 'refreshed', consent !== undefined];
}
const [ALL, NOTHING] = [
  [200, 'refreshed', true],
  [401, 'invalid_grant', false],
];

describe('a client id that returns', () => {
  const nodes = useNodes();

  async function asCommand(settings, work) {
    const config = parseConfig(
      { ...baseSettings, ...nodes.stores.settings, ...settings },
      nodes.stores.folder,
    );
    const { core, stores } = await openCore(
      config,
      nodes.clock,
      createLog({ level: 'error', format: 'json' }),
    );
    return work(core).finally(() => stores.close());
  }

  for (const [kind, client] of Object.entries({ confidential: shop, public: publicShop })) {
    it(`gets no token or consent back as a ${kind} client, and its neighbour loses none`, async () => {
      let server = await nodes.start(WITH);
      const [old, other] = [await signIn(server, shop), await signIn(server, notes, undefined, {})];
      await nodes.restart(WITHOUT);
      server = await nodes.restart({ clients: [client, notes] });
      expect(await left(server, client, old)).to.eql(NOTHING);
      expect(await connectedApps(server.core, old.user)).to.eql([]);
      expect(await left(server, notes, other)).to.eql(ALL);

      const fresh = await signIn(server, client, old.user);
      expect(await left(await nodes.restart({ clients: [client] }), client, fresh)).to.eql(ALL);
    });
  }

  it('gets back no code, device request, waiting sign-in or machine token', async () => {
    const client = { ...shop, grant_types: ['authorization_code', 'client_credentials', DEVICE] };
    const settings = { clients: [client], lifetimes: { authorization_code: '10m' } };
    let server = await nodes.start(settings);
    const [app, user, visitor] = [await server.app(client), await server.addUser(), server.visitor()];
    const flow = await app.begin({ scope: 'openid' });
    const code = new URL((await server.visitor().through(flow.url, user)).url).searchParams.get('code');
    const waiting = await visitor.open((await app.begin({ scope: 'openid' })).url);
    const device = (await server.post('/oauth/device', client, { scope: 'openid' })).body;
    const machine = await app.machineToken({ scope: 'orders:read' });

    await nodes.restart(WITHOUT);
    visitor.server = server = await nodes.restart(settings);
    const redeem = async (fields) => (await server.post('/oauth/token', client, fields)).body.error;
    const redirect_uri = shop.redirect_uris[0];
    expect(
      await redeem({ grant_type: 'authorization_code', code, redirect_uri, code_verifier: flow.verifier }),
    ).to.equal('invalid_grant');
    expect(await redeem({ grant_type: DEVICE, device_code: device.device_code })).to.equal('invalid_grant');
    expect(await (await server.app(client)).isActive(machine.access_token)).to.equal(false);
    const end = await visitor.through(waiting.url, user);
    expect(['error', 'code'].map((name) => end.url.searchParams.get(name))).to.eql(['invalid_request', null]);
  });

  it('gets nothing back as a stored client that a declared one lay over', async () => {
    let server = await nodes.start(WITHOUT);
    const stored = {
      ...shop,
      client_secret: (
        await server.core.clients.create({ ...publicShop, token_endpoint_auth_method: 'client_secret_basic' })
      ).secret,
    };
    const old = await signIn(server, stored);
    await nodes.restart(WITH);
    server = await nodes.restart(WITHOUT);
    expect(await left(server, stored, old)).to.eql(NOTHING);
    const fresh = await signIn(server, stored);
    expect(await left(await nodes.restart(WITHOUT), stored, fresh)).to.eql(ALL);
  });

  describe('as a public client, without having left', () => {
    it('starts afresh in the config file, while one that gains or changes a secret does not', async () => {
      const old = await signIn(await nodes.start(WITH), shop);
      const server = await nodes.restart({ clients: [publicShop] });
      expect(await left(server, publicShop, old)).to.eql(NOTHING);
      const fresh = await signIn(server, publicShop);
      await nodes.restart(WITH);
      const changed = { ...shop, client_secret: 'another-secret' };
      expect(await left(await nodes.restart({ clients: [changed] }), changed, fresh)).to.eql(ALL);
    });

    it('cannot redeem what a node that still asks for the secret issues', async () => {
      const [before, after] = [await nodes.start(WITH), await nodes.start({ clients: [publicShop] })];
      await before.core.declarations.review();
      expect(await left(after, publicShop, await signIn(before, shop))).to.eql(NOTHING);
    });

    it('starts afresh when it is stored', async () => {
      const server = await nodes.start(WITHOUT);
      const { clients } = server.core;
      const { secret } = await clients.create({
        ...publicShop,
        token_endpoint_auth_method: 'client_secret_basic',
      });
      const old = await signIn(server, { ...shop, client_secret: secret });
      await clients.update('shop', { token_endpoint_auth_method: 'none' });
      expect(await left(server, publicShop, old)).to.eql(NOTHING);
    });

    it('starts afresh when it registered itself', async () => {
      const server = await nodes.start({ dynamic_registration: 'open' });
      const described = {
        redirect_uris: notes.redirect_uris,
        grant_types: ['authorization_code', 'refresh_token'],
      };
      const response = await server.fetch('/oauth/register', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(described),
      });
      const client = await response.json();
      const old = await signIn(server, client, undefined, {});
      const opened = { ...described, client_id: client.client_id, token_endpoint_auth_method: 'none' };
      expect((await manage(server, 'PUT', client, opened)).status).to.equal(200);
      expect(await left(server, opened, old)).to.eql(NOTHING);
    });
  });

  describe('while nodes and commands have different files', () => {
    it('keeps a new client when a node restarts with the old file, and later with the new', async () => {
      const ahead = await nodes.start(WITH);
      const tokens = await signIn(ahead, shop);
      await nodes.stop(await nodes.start(WITHOUT));
      expect(await left(await nodes.start(WITH), shop, tokens)).to.eql(ALL);
    });

    it('keeps a new client that only a node older than it lacks', async () => {
      const behind = await nodes.start(WITHOUT);
      const ahead = await nodes.start(WITH);
      const tokens = await signIn(ahead, shop);
      await nodes.stop(ahead, behind);
      expect(await left(await nodes.restart(WITH), shop, tokens)).to.eql(ALL);
    });

    it('ends a client once the last node that had it has stopped', async () => {
      const behind = await nodes.start(WITH);
      const ahead = await nodes.start(WITHOUT);
      await behind.core.declarations.review();
      const tokens = await signIn(behind, shop);
      await nodes.stop(behind, ahead);
      expect(await left(await nodes.restart(WITH), shop, tokens)).to.eql(NOTHING);
    });

    it('lets no command end anything, even by deleting a stored client with the same id', async () => {
      await nodes.start(WITHOUT);
      const tokens = await signIn(await nodes.restart(WITH), shop);
      await asCommand({ clients: [], resources: [] }, async ({ clients }) => {
        await clients.create({ ...notes, client_id: 'shop' });
        await clients.delete('shop');
      });
      await asCommand({ clients: [publicShop] }, async () => {});
      expect(await asCommand(WITH, (core) => connectedApps(core, tokens.user))).to.have.length(1);
      expect(await left(await nodes.restart(WITH), shop, tokens)).to.eql(ALL);
    });
  });
});

describe('a resource id that returns', () => {
  const nodes = useNodes();
  const NONE = { resources: [], clients: [] };

  async function expectNothingBack(server, client, old) {
    const app = await server.app(client);
    expect((await refusal(app.userinfo(old.access_token))).status).to.equal(401);
    expect((await refusal(app.refresh(old.refresh_token))).error).to.equal('invalid_grant');
    expect((await connectedApps(server.core, old.user))[0].view.resources).to.eql([]);
    // Agreeing to the new resource must not bring back the scopes of the old.
    const fresh = await signIn(server, client, old.user, { scope: 'openid offline_access' });
    const consent = await server.core.consents.find(old.user.id, await server.core.clients.get('shop'));
    expect(consent.resources).to.eql([{ id: ORDERS, scopes: [] }]);
    expect(await left(server, client, fresh)).to.eql(ALL);
  }

  it('gets no token, grant or consent back in the config file', async () => {
    const first = await nodes.start({});
    const [old, machine] = [await signIn(first, shop), await (await first.app(robot)).machineToken()];
    const unlisted = [shop, robot].map((client) => ({ ...client, scope: '', resources: [] }));
    await nodes.restart({ resources: [], clients: unlisted });
    const server = await nodes.restart({});
    await expectNothingBack(server, shop, old);
    const app = await server.app(robot);
    expect(await app.isActive(machine.access_token)).to.equal(false);
    expect(await app.isActive((await app.machineToken()).access_token)).to.equal(true);
  });

  it('gets none back in the store', async () => {
    const server = await nodes.start(NONE);
    const { clients, resources } = server.core;
    await resources.create(ordersResource);
    await clients.create(publicShop);
    const old = await signIn(server, publicShop);
    await clients.update('shop', { scope: 'openid', resources: [] });
    await resources.delete(ORDERS);
    await resources.create(ordersResource);
    await clients.update('shop', publicShop);
    await expectNothingBack(server, publicShop, old);
  });

  it('has no live token while it is away, though a stored client lists it', async () => {
    const server = await nodes.start({ clients: [] });
    await server.core.clients.create(publicShop);
    const old = await signIn(server, publicShop);
    expect((await left(await nodes.restart(NONE), publicShop, old))[0]).to.equal(401);
  });

  it('keeps all through an edit, and a move from the store into the config file', async () => {
    const server = await nodes.start(NONE);
    await server.core.resources.create(ordersResource);
    await server.core.clients.create(publicShop);
    const old = await signIn(server, publicShop);
    await server.core.resources.update(ORDERS, { claims: [] });
    expect(await left(await nodes.restart({ clients: [] }), publicShop, old)).to.eql(ALL);
  });
});
