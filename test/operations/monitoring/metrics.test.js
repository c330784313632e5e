import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect } from 'chai';
import { parseConfig } from '../../../dist/config/load.js';
import { useRig } from '../../cluster/rig.js';
import { eventually, serve, writeConfig } from '../../support/process.js';
import { useServer } from '../../support/server.js';
import { robot, shop } from '../../support/settings.js';
import { emptyStores } from '../../support/stores.js';
import { metrics, scrape } from './scrape.js';

describe('/metrics', () => {
  const server = useServer({
    metrics,
    throttles: { sign_in_failures: '2/m' },
    passwords: { memory_kib: 1024, passes: 1, concurrency: 1 },
  });

  /** How much each figure rose during the work. */
  async function during(work) {
    const before = await scrape(server);
    await work();
    const after = await scrape(server);
    return (...which) => after.sum(...which) - before.sum(...which);
  }

  it('refuses a caller without the token, and any method but GET', async () => {
    const { token } = metrics;
    for (const authorization of [
      '',
      'Bearer',
      `Bearer ${token}x`,
      `Bearer ${token.slice(0, -1)}`,
      `Basic ${token}`,
      token,
    ]) {
      const response = await server.fetch(`/metrics?token=${token}`, { headers: { authorization } });
      expect(response.status, authorization).to.equal(401);
      expect(await response.text()).not.to.include('sallyport_');
    }
    const headers = { authorization: `Bearer ${token}` };
    expect((await server.fetch('/metrics', { method: 'POST', headers })).status).to.equal(405);
    expect(JSON.stringify(server.logs)).not.to.include(token);
  });

  it('refuses a token that is short or could not be sent', () => {
    for (const token of ['', 'short', 'long enough but with spaces'])
      expect(() => parseConfig({ metrics: { token } }), token).to.throw(/metrics\.token/);
  });

  it('counts requests, their time, tokens by grant, and calls to the stores', async () => {
    const rise = await during(async () => {
      await server.post('/oauth/token', robot, { grant_type: 'client_credentials' });
      await server.post('/oauth/token', robot, { grant_type: 'client_credentials' });
      await server.post('/oauth/token', shop, { grant_type: 'refresh_token', refresh_token: 'unknown' });
      await (await server.app(shop)).signIn(await server.addUser());
    });
    const route = '/oauth/token';
    expect(rise('http_requests_total', { route, method: 'POST', status: '200' })).to.equal(3);
    expect(rise('http_requests_total', { route, status: '400' })).to.equal(1);
    expect(rise('http_request_duration_seconds_count', { route })).to.equal(4);
    expect(rise('http_request_duration_seconds_sum', { route })).to.be.above(0);
    expect(rise('tokens_issued_total', { grant_type: 'client_credentials' })).to.equal(2);
    expect(rise('tokens_issued_total', { grant_type: 'authorization_code' })).to.equal(1);
    expect(rise('tokens_issued_total')).to.equal(3);
    expect(rise('sign_ins_total', { result: 'succeeded' })).to.equal(1);
    expect(
      rise('store_operation_duration_seconds_count', { store: 'directory', operation: 'accounts.insert' }),
    ).to.equal(1);
    expect(rise('store_operation_duration_seconds_count', { store: 'state' })).to.be.above(3);
    expect(rise('store_failures_total')).to.equal(0);
  });

  it('counts failed sign-ins, and those that a limit refuses', async () => {
    const visitor = server.visitor();
    const form = await visitor.open('/sign-in');
    const rise = await during(async () => {
      for (let tries = 0; tries < 5; tries++)
        await visitor.submit(form, { identifier: 'nobody', password: 'a guess' });
    });
    expect(rise('sign_ins_total', { result: 'failed' })).to.equal(2);
    expect(rise('throttled_requests_total', { route: '/sign-in' })).to.equal(3);
  });

  it('shows the hash queue', async () => {
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const turns = [1, 2, 3].map(() => server.core.hasher.inTurn(() => held));
    const { sum } = await scrape(server).finally(release);
    await Promise.all(turns);
    expect([sum('password_hashes_running'), sum('password_hashes_waiting')]).to.eql([1, 2]);
  });

  it('gains no series from what callers make up', async () => {
    async function invent(word, method) {
      const paths = [
        '',
        'oauth/',
        'oauth/authorize/',
        'oauth/register/',
        '.well-known/',
        'assets/',
        'interaction/',
        'api/',
        'api/v1/users/',
        'admin/users/',
      ];
      for (const path of paths)
        for (const options of [{}, { method }, { method: 'OPTIONS' }])
          await (await server.fetch(`/${path}${word}?${word}`, { ...options, redirect: 'manual' })).text();
      await server.post('/oauth/token', robot, { grant_type: word });
      await server.post('/oauth/token', { client_id: word }, { grant_type: word });
      const { text, series } = await scrape(server);
      expect(text).not.to.include(word).and.not.include(method).and.not.include('undefined');
      return series.filter(({ name }) => !name.startsWith('store_')).length;
    }
    expect(await invent('madeup1', 'PROPFIND')).to.equal(await invent('madeup2', 'MKCOL'));
    const rise = await during(() => server.fetch('/oauth/JWKS/'));
    expect(rise('http_requests_total', { route: '/oauth/jwks' })).to.equal(1);
  });

  it('has exactly the metrics that the manual lists', async () => {
    const manual = readFileSync(new URL('../../../docs/monitoring.md', import.meta.url), 'utf8');
    const names = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
    expect(names((await scrape(server)).text, /^# TYPE (\w+)/gm)).to.have.members(
      names(manual, /^\| `(sallyport_\w+)`/gm),
    );
  });
});

describe('/metrics while a store fails', () => {
  const rig = useRig(true);

  it('still answers, and counts the failures', async () => {
    const stores = await rig.embedded();
    const server = await rig.node({ metrics }, { stores });
    new Database(join(stores.settings.data_dir, 'state.db'))
      .exec('ALTER TABLE entries RENAME TO lost')
      .close();
    expect((await server.post('/oauth/token', robot, { grant_type: 'client_credentials' })).status).to.equal(
      503,
    );
    const { sum } = await scrape(server);
    expect(sum('store_failures_total', { store: 'state' })).to.be.at.least(1);
    expect([sum('store_failures_total', { store: 'directory' }), sum('tokens_issued_total')]).to.eql([0, 0]);
  });
});

describe('without metrics.token', () => {
  it('has no /metrics, and does not load prom-client', async () => {
    const stores = await emptyStores();
    writeConfig(stores);
    const server = await serve({ cwd: stores.folder, env: { NODE_DEBUG: 'module' } });
    try {
      expect((await server.fetch('/metrics', { headers: { authorization: 'Bearer ' } })).status).to.equal(
        404,
      );
      await eventually(() =>
        expect(server.output.stderr.includes('node_modules/pino/'), 'loads are traced').to.equal(true),
      );
      expect(server.output.stderr.includes('prom-client')).to.equal(false);
    } finally {
      await server.stop();
      await stores.drop();
    }
  });
});
