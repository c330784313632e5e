import { expect } from 'chai';
import { ORDERS, ordersApi } from '../support/settings.js';
import { useRunning } from './running.js';

describe('sallyport clients, beside a running server', function () {
  this.timeout(120_000);
  const cli = useRunning();
  const machine = ['--grant-type', 'client_credentials', '--scope', 'orders:read', '--resource', ORDERS];
  const token = (client) => cli.server.post('/oauth/token', client, { grant_type: 'client_credentials' });

  it('adds a client that gets a token at once, and deleting it ends the token', async () => {
    const client = await cli.json(['clients', 'add', 'nightly', ...machine]);
    const { access_token } = (await token(client)).body;
    const api = await cli.server.app(ordersApi);
    expect(await api.isActive(access_token)).to.equal(true);
    const listing = await cli.ok(['clients', 'list']);
    expect(listing)
      .to.match(/nightly.*stored/)
      .and.match(/shop.*config/)
      .and.not.include(client.client_secret);

    await cli.ok(['clients', 'delete', 'nightly']);
    expect(await api.isActive(access_token)).to.equal(false);
    expect((await token(client)).status).to.equal(401);
  });

  it('rotates a secret, keeping the old one only for an overlap', async () => {
    const first = await cli.json(['clients', 'add', 'hourly', ...machine]);
    const second = await cli.json(['clients', 'rotate-secret', 'hourly']);
    const statuses = (...clients) => Promise.all(clients.map(async (one) => (await token(one)).status));
    expect(await statuses(first, second)).to.eql([200, 200]);
    const third = await cli.json(['clients', 'rotate-secret', 'hourly', '--overlap', '0']);
    expect(await statuses(first, second, third)).to.eql([401, 401, 200]);
  });

  it('adds a public client, which has no secret to rotate', async () => {
    const client = await cli.json([
      'clients',
      'add',
      'spa',
      '--public',
      '--redirect-uri',
      'https://spa.example.com/cb',
    ]);
    expect(client).not.to.have.property('client_secret');
    const flow = await (await cli.server.app(client)).begin();
    expect((await cli.server.visitor().open(flow.url)).heading).to.equal('Sign in');
    await cli.refused(['clients', 'rotate-secret', 'spa'], /does not use a secret/);
  });

  it('requires PKCE of an app unless told otherwise', async () => {
    const add = (...more) =>
      cli.json(['clients', 'add', '--redirect-uri', 'https://a.example.com/cb', ...more]);
    expect(await add()).to.include({ require_pkce: true });
    expect(await add('--no-require-pkce')).to.include({ require_pkce: false });
  });

  for (const [what, args, message] of [
    [
      'a public client without PKCE',
      ['add', '--public', '--no-require-pkce', '--redirect-uri', 'https://a.example.com/cb'],
      /cannot go without PKCE/,
    ],
    ['an id that the file declares', ['add', 'shop', ...machine], /already in use/],
    ['an app with no redirect URI', ['add', 'app'], /redirect_uris/],
    ['an unknown resource', ['add', 'app', ...machine, '--resource', 'https://no.example.com'], /resources/],
    [
      'a public client with keys',
      ['add', '--public', '--jwks-uri', 'https://a.example.com'],
      /cannot be used with/,
    ],
    ['to delete a client of the file', ['delete', 'shop'], /config/],
    ['an unknown client', ['delete', 'nobody'], /no such client/],
    ['a malformed overlap', ['rotate-secret', 'hourly', '--overlap', 'soon'], /duration/],
  ]) {
    it(`refuses ${what}`, () => cli.refused(['clients', ...args], message));
  }
});
