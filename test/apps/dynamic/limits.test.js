import { expect } from 'chai';
import { refusal } from '../../support/app.js';
import { sallyport, writeConfig } from '../../support/process.js';
import { startTestServer } from '../../support/server.js';
import { ORDERS, robot } from '../../support/settings.js';
import { manage, open, register, registeredApp, send } from './support.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

describe('the limits on dynamic clients', () => {
  let nodes = [];
  /** Each further node shares the first one's issuer, stores and clock. */
  async function start(settings) {
    const [first] = nodes;
    nodes.push(await startTestServer({ ...settings, ...(first && { issuer: first.issuer }) }, first));
    return nodes.at(-1);
  }
  afterEach(async () => {
    for (const node of nodes.splice(0).reverse()) await node.stop();
  });
  const stored = async ({ core }) => (await core.directory.records('clients').list({ limit: 100 })).items;

  async function twentyAtOnce(pair) {
    const twenty = (request) =>
      Promise.all(Array.from({ length: 20 }, (_, index) => request(pair[index % 2])));
    // This leaves twenty sockets open, so that connecting does not stagger the race.
    await twenty(async (node) => (await node.fetch('/healthz')).text());
    return (await twenty(register)).filter(({ status }) => status !== 201);
  }

  it('holds the rate under 20 at once, on two nodes if they share Redis', async () => {
    const settings = open({}, { client_registrations: '3/h' });
    const first = await start(settings);
    const refused = await twentyAtOnce([first, first.core.config.redis_url ? await start(settings) : first]);
    expect(refused.map(({ status }) => status)).to.eql(Array(17).fill(429));
    expect(Number(refused[0].headers.get('retry-after'))).to.be.above(3000);
    expect(await stored(nodes[0])).to.have.length(3);
  });

  it('holds the number under 20 at once on two nodes', async () => {
    const refused = await twentyAtOnce([await start(open({ max: 5 })), await start(open({ max: 5 }))]);
    expect(refused.map(({ body }) => body.error)).to.eql(Array(15).fill('temporarily_unavailable'));
    expect(await stored(nodes[0])).to.have.length(5);
  });

  it('makes room by dropping a client that never got a token, and no other', async () => {
    const server = await start(open({ max: 2 }));
    const [used, idle] = [await registeredApp(server), await registeredApp(server)];
    await used.signIn(await server.addUser());
    server.clock.advance(HOUR);
    expect([(await register(server)).status, (await register(server)).status]).to.eql([201, 503]);
    expect((await manage(server, 'GET', used.client)).status).to.equal(200);
    expect((await manage(server, 'GET', idle.client)).status).to.equal(401);
  });

  it('removes unused clients, but none while its refresh token could be used', async () => {
    const server = await start({ ...open({ unused_lifetime: '2d' }), lifetimes: { refresh_token: '10d' } });
    const { core, clock } = server;
    const own = await core.clients.create({ grant_types: [] });
    const [never, app] = [await registeredApp(server), await registeredApp(server)];
    const user = await server.addUser();
    await app.signIn(user);
    const left = async (days) => {
      clock.advance(days * DAY);
      await core.dynamicClients.sweep();
      return (await stored(server)).map(({ id }) => id);
    };
    clock.advance(DAY);
    expect((await manage(server, 'GET', never.client)).status).to.equal(401);
    expect(await left(8)).to.have.members([own.client.id, app.client.client_id]);
    expect(await left(2)).to.eql([own.client.id]);
    expect(await core.consents.ofAccount(user.id)).to.eql([]);
  });

  it('keeps a client for as long as it refreshes', async () => {
    const server = await start({ ...open({ unused_lifetime: '1d' }), lifetimes: { refresh_token: '10d' } });
    const app = await registeredApp(server);
    const { refresh_token } = await app.signIn(await server.addUser());
    server.clock.advance(9 * DAY);
    await app.refresh(refresh_token);
    server.clock.advance(9 * DAY);
    await server.core.dynamicClients.sweep();
    expect((await manage(server, 'GET', app.client)).status).to.equal(200);
  });

  it('holds a client and its tokens to narrower settings at once', async () => {
    const server = await start(open());
    const app = await registeredApp(server);
    const user = await server.addUser();
    const signIn = () => app.signIn(user, { scope: 'email orders:read', resource: ORDERS });
    const under = async (settings) => (await start(open(settings))).app(app.client);

    const fewerScopes = await under({ scope: 'offline_access orders:read' });
    expect((await fewerScopes.refresh((await signIn()).refresh_token)).scope).not.to.include('email');
    const tokens = await signIn();
    const noResource = await under({ resources: [] });
    expect([await app.isActive(tokens.access_token), await noResource.isActive(tokens.access_token)]).to.eql([
      true,
      false,
    ]);
    expect((await refusal(noResource.refresh(tokens.refresh_token))).error).to.equal('invalid_grant');
    const noRefresh = await under({ grant_types: ['authorization_code'] });
    expect((await refusal(noRefresh.refresh(tokens.refresh_token))).error_description).to.include(
      'not allowed',
    );
  });

  it('answers 503, not 401, while the store is away', async () => {
    const server = await start(open());
    const { body: client } = await register(server);
    const other = await start(open());
    await other.core.directory.close();
    expect([(await manage(other, 'GET', client)).status, (await register(other)).status]).to.eql([503, 503]);
    expect((await manage(server, 'GET', client)).status).to.equal(200);
  });

  it('lets the operator list and delete them, but not promote them', async () => {
    const admin = { ...robot, scope: 'admin', resources: [] };
    const server = await start({ ...open(), clients: [admin] });
    const { access_token } = await (await server.app(admin)).machineToken();
    const api = (method, path, body) => send(server, method, `/api/v1/clients${path}`, body, access_token);
    const [one, two] = [(await register(server)).body.client_id, (await register(server)).body.client_id];

    const { items } = (await api('GET', '')).body;
    expect(
      items.filter(({ source }) => source === 'registered').map((item) => item.client_id),
    ).to.have.members([one, two]);
    expect((await api('PATCH', `/${one}`, { first_party: true })).body.code).to.equal('read_only');
    expect((await api('DELETE', `/${one}`)).status).to.equal(204);

    writeConfig(server.stores, open());
    const run = (...args) => sallyport(['clients', ...args], { cwd: server.stores.folder });
    expect((await run('list')).stdout).to.match(new RegExp(`${two} +Handy Tool +registered`));
    expect((await run('delete', two)).status).to.equal(0);
    expect(await stored(server)).to.eql([]);
  });
});
