import { expect } from 'chai';
import { refusal } from '../../support/app.js';
import { serve, writeConfig } from '../../support/process.js';
import { startTestServer, useServer } from '../../support/server.js';
import { CALLBACK, documentSite, open } from './support.js';

const settings = (more, throttles) => ({
  ...open({ metadata_documents: true, ...more }, { client_documents: 'off', ...throttles }),
  dynamic_registration: 'off',
});
const outbound = { allow_private: ['localhost'] };

describe('client ID metadata documents', () => {
  // Only a process of its own can be given a certificate to trust. `inside` shares its stores.
  const inside = useServer(settings());
  let site, server, user;

  before(async () => {
    site = await documentSite(inside.stores.folder);
    writeConfig(inside.stores, { ...settings(), outbound });
    server = await serve({ cwd: inside.stores.folder, env: site.env });
    user = await inside.addUser();
  });
  after(async () => {
    await server?.stop();
    site?.close();
  });

  const begin = async (client, at = server) => at.visitor().open((await (await at.app(client)).begin()).url);
  const records = () => inside.core.directory.records('clients');
  async function makeStale({ client_id }) {
    const record = await records().get(client_id);
    await records().replace({ ...record, dynamic: { ...record.dynamic, staleAt: 0 } });
  }

  it('signs a person in with one fetch, and names the host', async () => {
    const client = site.publish('plain', { token_endpoint_auth_method: undefined });
    const app = await server.app(client);
    expect(app.config.serverMetadata().client_id_metadata_document_supported).to.equal(true);
    const [flow, visitor] = [await app.begin(), server.visitor()];
    const consent = await visitor.submit(await visitor.open(flow.url), {
      identifier: user.email,
      password: user.password,
    });
    const mark = `Its details come from ${new URL(site.origin).host}.`;
    expect(consent.text).to.include('Handy Tool').and.include('Unverified app').and.include(mark);
    const tokens = await flow.finish(await visitor.submit(consent, { decision: 'allow' }));
    expect((await app.refresh(tokens.refresh_token)).claims().aud).to.equal(client.client_id);
    expect((await visitor.open('/account/apps')).text).to.include(mark);
    expect(site.fetches(client)).to.equal(1);
  });

  it('takes no power from a document', async () => {
    const { client_id } = site.publish('greedy', {
      first_party: true,
      grant_types: ['authorization_code', 'password'],
      scope: 'openid admin orders:read',
    });
    await begin({ client_id, redirect_uris: [CALLBACK] });
    const { source, metadata } = await inside.core.clients.get(client_id);
    expect({ source, ...metadata }).to.deep.include({
      source: 'metadata_document',
      first_party: false,
      grant_types: ['authorization_code'],
      scope: 'openid orders:read',
    });
  });

  for (const [name, fields, answer, cause] of [
    ['another-id', { client_id: 'shop' }, {}, 'its own URL'],
    ['a-secret', { client_secret: 'shh' }, {}, 'client_secret'],
    ['a-secret-method', { token_endpoint_auth_method: 'client_secret_post' }, {}, 'client_secret'],
    ['a-bad-redirect', { redirect_uris: ['http://tool.example.com/'] }, {}, 'use https'],
    ['no-json', {}, { body: '<html>' }, 'JSON object'],
    ['a-redirect', {}, { status: 302, headers: { location: '/plain.json' } }, 'status 302'],
    ['too-many-bytes', { padding: 'x'.repeat(17_000) }, {}, '16 KiB'],
  ]) {
    it(`refuses one with ${name.replaceAll('-', ' ')}, and does not remember the failure`, async () => {
      const client = site.publish(name, fields, answer);
      const view = await begin(client);
      expect([view.status, site.fetches(client)]).to.eql([400, 1]);
      expect(view.text).to.include(cause);
      expect((await begin(site.publish(name))).heading).to.equal('Sign in');
    });
  }

  it('keeps a copy for as long as it asks, from a minute to a day', async () => {
    for (const [control, seconds] of [
      ['no-store', 60],
      ['max-age=7200', 7200],
      ['max-age=99999999', 86_400],
      ['', 900],
    ]) {
      const client = site.publish(`kept-${seconds}`, {}, { headers: { 'cache-control': control } });
      await begin(client);
      const { dynamic, createdAt } = await records().get(client.client_id);
      expect((dynamic.staleAt - createdAt) / 1000).to.be.closeTo(seconds, 10);
    }
  });

  it('follows a change, outlasts an outage, and stops when the document is gone', async () => {
    const client = site.publish('changing');
    const app = await server.app(client);
    const { refresh_token } = await app.signIn(user);
    const refresh = (token) =>
      server.post('/oauth/token', client, { grant_type: 'refresh_token', refresh_token: token });

    await makeStale(client);
    site.publish('changing', {}, { status: 502 });
    expect((await refresh(refresh_token)).body.error).to.equal('temporarily_unavailable');
    expect((await begin(client)).text).to.include('status 502');
    site.publish('changing', { redirect_uris: [`${CALLBACK}/2`] });
    const renewed = await refresh(refresh_token);
    expect(renewed.status).to.equal(200);
    expect((await refusal(app.signIn(user))).message).to.include('not registered for it');

    await makeStale(client);
    site.publish('changing', {}, { status: 404 });
    expect((await refresh(renewed.body.refresh_token)).body.error).to.equal('invalid_client');
  });

  it('makes one client of 20 first requests at once', async () => {
    const client = site.publish('busy');
    const { url } = await (await server.app(client)).begin();
    const views = await Promise.all(Array.from({ length: 20 }, () => server.visitor().open(url)));
    expect(views.map(({ heading }) => heading)).to.eql(Array(20).fill('Sign in'));
    expect(site.fetches(client)).to.be.below(5);
  });

  it('fetches nothing for a page, a sign-out or a token request', async () => {
    const client = site.publish('quiet');
    const id = encodeURIComponent(client.client_id);
    for (const path of [`/interaction/gone?app=${id}`, `/sign-in?app=${id}`, `/oauth/logout?client_id=${id}`])
      await server.visitor().open(path);
    for (const path of ['/oauth/token', '/oauth/revoke', '/oauth/introspect'])
      expect((await server.post(path, client, { grant_type: 'refresh_token', token: 'x' })).status).to.equal(
        401,
      );
    expect(site.fetches(client)).to.equal(0);
  });

  it('fetches no id that is not a plain https URL with a path', async () => {
    const { origin, seen } = site;
    const before = [seen.connections, seen.paths.length];
    const ids = [
      origin,
      `${origin}/`,
      `${origin}/a/../plain.json`,
      `${origin}/plain.json#`,
      `${origin}/${'x'.repeat(200)}`,
    ];
    for (const client_id of [
      ...ids,
      `${origin.replace('//', '//me@')}/a`,
      `${origin.replace('https', 'http')}/a`,
    ])
      expect((await begin({ client_id, redirect_uris: [CALLBACK] })).heading).to.include('not known');
    expect([seen.connections, seen.paths.length]).to.eql(before);
  });

  it('connects to no private host that is not listed, and limits the rate of trying', async () => {
    const strict = await startTestServer(settings({}, { client_documents: '2/m' }), inside);
    const [client, before] = [site.publish('private'), site.seen.connections];
    const views = [await begin(client, strict), await begin(client, strict), await begin(client, strict)];
    await strict.stop();
    expect(views.map(({ heading }) => heading)).to.eql([
      ...Array(2).fill('This app is not known here'),
      'Too many attempts',
    ]);
    expect(site.seen.connections).to.equal(before);
    expect(JSON.stringify(strict.logs)).to.include('outbound.allow_private');
  });

  it('yields to a client that the config file declares under its URL', async () => {
    const client = site.publish('vouched');
    await begin(client);
    await makeStale(client);
    const other = await startTestServer({ ...settings(), outbound, clients: [client] }, inside);
    try {
      const [app, visitor] = [await other.app(client), other.visitor()];
      await app.signIn(user, {}, visitor);
      await other.core.clients.remove(client.client_id);
      expect((await visitor.open((await app.begin()).url)).url.searchParams.has('code')).to.equal(true);
      expect(site.fetches(client)).to.equal(1);
    } finally {
      await other.stop();
    }
  });

  for (const [what, narrower] of [
    ['its host is not listed', { metadata_document_hosts: ['tool.example.com'] }],
    ['documents are off', { metadata_documents: false }],
  ]) {
    it(`shuts out a known client once ${what}, and lets the operator delete it`, async () => {
      const client = site.publish(Object.keys(narrower)[0]);
      const tokens = await (await server.app(client)).signIn(user);
      const before = site.seen.connections;
      const other = await startTestServer({ ...settings(narrower), outbound }, inside);
      try {
        expect((await begin(client, other)).heading).to.include('not known');
        expect(await other.core.accessTokens.find(tokens.access_token)).to.equal(undefined);
        await other.core.clients.delete(client.client_id);
      } finally {
        await other.stop();
      }
      expect([await records().get(client.client_id), site.seen.connections]).to.eql([undefined, before]);
    });
  }
});
