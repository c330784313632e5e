import { expect } from 'chai';
import { startTestServer } from '../support/server.js';
import { notes, robot, shop } from '../support/settings.js';
import { textOf, useConsole } from './support.js';

const DAY = 86_400_000;
const ops = { ...robot, client_id: 'ops', scope: 'admin', resources: [] };

const misdirect = (server, { client_id }, redirect_uri) =>
  server.fetch(`/oauth/authorize?${new URLSearchParams({ client_id, response_type: 'code', redirect_uri })}`);
const problemsOf = async ({ core }, id) => core.problems.of(await core.clients.get(id));

describe("an app's recent problems", () => {
  const { server, admin } = useConsole({ clients: [shop, notes, robot, ops], dynamic_registration: 'open' });
  const pageOf = (id) => admin.open(`/admin/clients/connect?id=${id}`);

  it('are on its page as text, with the remedy, and on no other', async () => {
    for (let round = 0; round < 2; round++) await misdirect(server, shop, 'https://x.example/<i>cb</i>');
    const view = await pageOf('shop');
    expect(textOf(view, '#problems'))
      .to.include('https://x.example/<i>cb</i>')
      .and.include('add it to the redirect URIs')
      .and.include('2 times');
    expect(view.has('#problems i, #problems a')).to.equal(false);
    expect(textOf(await pageOf('notes'), '#problems')).to.include('No request was refused');
  });

  it('stand beside the endpoints that discovery names', async () => {
    const view = await pageOf('shop');
    const discovery = await (await server.fetch(textOf(view, '#endpoint-discovery'))).json();
    const named = Object.entries(discovery).filter(([key]) =>
      /(?<!registration)_endpoint$|^jwks_uri$/.test(key),
    );
    expect(named).to.have.length(9);
    for (const [key, url] of named)
      expect(textOf(view, `#endpoint-${key.replace(/_[a-z]+$/, '')}`)).to.equal(url);
  });

  it('are in the JSON API, for administrators', async () => {
    const grant = (client, scope) =>
      server.post('/oauth/token', client, { grant_type: 'client_credentials', ...(scope && { scope }) });
    const read = async (client, id) =>
      server.fetch(`/api/v1/clients/${id}/problems`, {
        headers: { authorization: `Bearer ${(await grant(client)).body.access_token}` },
      });
    const { headers } = await grant(robot, 'orders:write');
    const { items } = await (await read(ops, 'robot')).json();
    expect(items).to.have.length(1);
    expect(items[0]).to.include({
      cause: 'scope_unlisted',
      error: 'invalid_scope',
      value: 'orders:write',
      setting: 'scope',
      endpoint: '/oauth/token',
      count: 1,
      request_id: headers.get('x-request-id'),
    });
    expect(items[0].remedy).to.include('tick it');
    expect([(await read(robot, 'robot')).status, (await read(ops, 'nobody')).status]).to.eql([401, 404]);
  });

  it('are bounded, and a flood of one cause leaves the others', async () => {
    await server.post('/oauth/token', notes, { grant_type: 'client_credentials' });
    for (let n = 0; n < 30; n++)
      await misdirect(server, notes, `https://x.example/${n}/${'a/'.repeat(2000)}`);
    const problems = await problemsOf(server, 'notes');
    expect(problems.map(({ cause }) => cause)).to.eql([...Array(5).fill('redirect_uri'), 'grant_type']);
    expect(problems[0].value).to.include('/29/').and.have.length(400);

    const client = await server.core.clients.get('notes');
    for (const cause of ['code', 'pkce', 'dpop', 'origin', 'request'])
      for (let n = 0; n < 5; n++) server.core.problems.note(client, { cause, description: `${n}` });
    expect(await problemsOf(server, 'notes')).to.have.length(20);
  });

  it('share one bound among all the clients that registered themselves', async () => {
    const model = await server.core.clients.get('notes');
    const clients = Array.from({ length: 150 }, (_, n) => ({
      ...model,
      id: `self-${n}`,
      source: 'registered',
    }));
    for (const client of clients)
      server.core.problems.note(client, { cause: 'code', description: client.id });
    const lists = await Promise.all(clients.map((client) => server.core.problems.of(client)));
    expect(lists.flat()).to.have.length(100);
    expect(lists.at(-1).map(({ description }) => description)).to.eql(['self-149']);
  });

  it('do not pass to a new client with the same id', async () => {
    const input = { client_id: 'again', redirect_uris: shop.redirect_uris };
    await server.core.clients.create(input);
    await misdirect(server, input, 'https://x.example/');
    expect(await problemsOf(server, 'again')).to.have.length(1);
    await server.core.clients.delete('again');
    await server.core.clients.create(input);
    expect(await problemsOf(server, 'again')).to.eql([]);
  });

  it('are added up across nodes, outlive them, and go after seven days', async () => {
    const first = await startTestServer();
    try {
      const nodes = [await startTestServer({}, first), await startTestServer({}, first)];
      for (const node of nodes) await misdirect(node, shop, 'https://x.example/');
      await Promise.all(nodes.map((node) => node.stop()));
      expect((await problemsOf(first, 'shop')).map(({ count }) => count)).to.eql([2]);
      first.clock.advance(7 * DAY);
      expect(await problemsOf(first, 'shop')).to.eql([]);
    } finally {
      await first.stop();
    }
  });
});
