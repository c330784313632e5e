import { Readable } from 'node:stream';
import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { subjectFor } from '../../dist/core/apps/clients/subject.js';
import { storedConcerns } from '../../dist/core/operations/doctor/attention.js';
import { exportUsers } from '../../dist/core/operations/transfer/export.js';
import { importUsers } from '../../dist/core/operations/transfer/import.js';
import { call, frontEnd, operator } from '../api/support.js';
import { useNodes } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { ORDERS, ordersResource, robot, shop } from '../support/settings.js';

const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const subject_token_type = 'urn:ietf:params:oauth:token-type:access_token';
/** Any `Origin` leaves a request to the provider. */
const PATHS = [{}, { origin: 'https://shop.example.com' }];
const discreetShop = { ...shop, subject_type: 'pairwise' };
const machine = { grant_types: ['client_credentials'], token_endpoint_auth_method: 'client_secret_basic' };

describe("a client whose id is a person's sub", () => {
  const nodes = useNodes();
  const settings = { clients: [discreetShop, robot, operator] };
  const subjectsOf = async ({ core }, user) => [
    user.id,
    subjectFor(core, await core.clients.get('shop'), user.id),
  ];
  const machineToken = async (server, client, headers) =>
    (await server.post('/oauth/token', client, { grant_type: 'client_credentials' }, headers)).body;

  it('cannot be created, though an id that only looks like one can', async () => {
    const server = await nodes.start(settings);
    const token = (await machineToken(server, operator)).access_token;
    const create = (client_id) => call(server, 'POST /clients', { token, body: { ...machine, client_id } });
    for (const id of await subjectsOf(server, await server.addUser())) {
      const { status, body } = await create(id);
      expect([status, JSON.stringify(body).includes('id_of_person')]).to.eql([409, true]);
    }
    for (const id of ['0'.repeat(32), 'A'.repeat(43)]) {
      const { body } = await create(id);
      expect(await machineToken(server, body)).to.have.property('access_token');
    }
  });

  it('starts from the config file, gets no token on either path, and is reported', async () => {
    const first = await nodes.start(settings);
    const ids = await subjectsOf(first, await first.addUser());
    const twins = ids.map((client_id) => ({ ...robot, client_id, allowed_origins: [PATHS[1].origin] }));
    const server = await nodes.restart({ clients: [discreetShop, ...twins] });
    for (const twin of twins)
      for (const headers of PATHS)
        expect((await machineToken(server, twin, headers)).error).to.equal('unauthorized_client');
    const reported = (await storedConcerns(server.core)).filter(({ code }) => code === 'client_is_person');
    expect(reported.map(({ clientId }) => clientId)).to.eql(ids);
    const warnings = server.logs.filter(({ level }) => level === 'warn');
    expect(warnings.flatMap(({ client_id }) => client_id ?? [])).to.eql(ids);
  });

  describe('in a store that holds both already', () => {
    const addTwin = async ({ core }, id) =>
      core.accounts.insert({
        ...(await core.accounts.prepare({ username: 'twin', password: 'plum-orbit-kettle-42' })),
        id,
      });

    it('loses the tokens that it has, and gets no more', async () => {
      const server = await nodes.start(settings);
      const { access_token } = await machineToken(server, robot);
      await addTwin(server, 'robot');
      nodes.clock.advance(60_000);
      expect(await (await server.app(robot)).isActive(access_token)).to.equal(false);
      expect((await machineToken(server, robot)).error).to.equal('unauthorized_client');
    });

    it('cannot become a machine, nor get a token by which that person passes for one', async () => {
      const server = await nodes.start(settings);
      const client = {
        client_id: 'app',
        first_party: true,
        grant_types: ['password'],
        token_endpoint_auth_method: 'none',
      };
      await server.core.clients.create(client);
      await addTwin(server, 'app');
      const token = (await machineToken(server, operator)).access_token;
      expect((await call(server, 'PATCH /clients/app', { token, body: machine })).status).to.equal(409);
      const signIn = async ({ username }) =>
        (
          await server.post('/oauth/token', client, {
            grant_type: 'password',
            username,
            password: 'plum-orbit-kettle-42',
          })
        ).body;
      expect((await signIn({ username: 'twin' })).error).to.equal('unauthorized_client');
      expect(await signIn(await server.addUser())).to.have.property('access_token');
    });
  });

  it('keeps that person from being imported', async () => {
    const server = await nodes.start(settings);
    const { core } = server;
    const users = [await server.addUser(), await server.addUser(), await server.addUser()];
    const file = Buffer.concat(
      await Readable.from(exportUsers(core))
        .map((part) => Buffer.from(part))
        .toArray(),
    );
    for (const { id } of users) await core.accounts.delete(id);
    await core.clients.create({ ...machine, client_id: users[0].id });
    await core.clients.create({ ...machine, client_id: (await subjectsOf(server, users[1]))[1] });
    const { created, problems } = await importUsers(core, Readable.from([file]), {});
    expect([created, problems.map(({ code }) => code)]).to.eql([1, ['collision', 'collision']]);
    expect((await core.accounts.get(users[2].id)).email).to.equal(users[2].email);
  });
});

describe("a pairwise client's person", () => {
  const [STOCK, VAULT] = ['https://stock.example.com', 'https://vault.example.com'];
  const scopes = { 'orders:read': {} };
  const service = (client_id, more) => ({
    client_id,
    client_secret: `the-secret-of-${client_id}`,
    grant_types: [EXCHANGE],
    scope: 'openid orders:read',
    resources: [STOCK, VAULT],
    allowed_origins: [PATHS[1].origin],
    token_exchange: { from: [ORDERS, STOCK], to: [STOCK, VAULT] },
    ...more,
  });
  const [plain, discreet] = [service('plain'), service('discreet', { subject_type: 'pairwise' })];
  const direct = { ...frontEnd, subject_type: 'pairwise', grant_types: ['password', 'refresh_token'] };
  const server = useServer({
    resources: [
      ordersResource,
      { id: STOCK, scopes, introspected_by: ['plain'] },
      { id: VAULT, scopes, introspected_by: ['plain'], token_format: 'opaque' },
    ],
    clients: [discreetShop, plain, discreet, direct],
    direct_login: { client_id: 'front-end' },
  });
  const exchange = async (client, subject_token, resource) =>
    (
      await server.post('/oauth/token', client, {
        grant_type: EXCHANGE,
        subject_token,
        subject_token_type,
        resource,
      })
    ).body.access_token;

  for (const [first, second] of [
    [plain, discreet],
    [discreet, plain],
  ]) {
    it(`keeps that sub through exchanges by a ${first.client_id} and then a ${second.client_id} client`, async () => {
      const user = await server.addUser();
      const { access_token } = await (await server.app(shop)).signIn(user, { scope: 'openid orders:read' });
      const { sub } = decodeJwt(access_token);
      const jwt = await exchange(first, access_token, STOCK);
      expect(decodeJwt(jwt).sub).to.equal(sub).and.not.equal(user.id);
      for (const token of [jwt, await exchange(second, jwt, VAULT)]) {
        for (const headers of PATHS)
          expect((await server.post('/oauth/introspect', plain, { token }, headers)).body.sub).to.equal(sub);
        const userinfo = await server.fetch('/oauth/userinfo', {
          headers: { authorization: `Bearer ${token}` },
        });
        expect(userinfo.status).to.equal(403);
      }
    });
  }

  it('has that sub in the password grant, direct login and the JSON API', async () => {
    const { id, username, password } = await server.addUser();
    const { body } = await server.post('/oauth/token', direct, {
      grant_type: 'password',
      username,
      password,
    });
    const { sub } = decodeJwt(body.access_token);
    expect(decodeJwt(body.id_token).sub).to.equal(sub).and.not.equal(id);
    const { access: token, user } = (await call(server, 'POST /auth/login', { body: { username, password } }))
      .body;
    expect([user.id, decodeJwt(token).sub]).to.eql([sub, sub]);
    for (const path of ['/me', `/users/${sub}`]) {
      expect((await call(server, `GET ${path}`, { token })).body.id).to.equal(sub);
      expect((await call(server, `PATCH ${path}`, { token, body: { name: 'Jo' } })).body.id).to.equal(sub);
    }
    expect((await call(server, `GET /users/${id}`, { token })).status).to.equal(403);
  });
});
