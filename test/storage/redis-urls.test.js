import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { readRedisUrl } from '../../dist/storage/redis/url.js';
import { canStartRedis, startRedis, startSentinel, withRedis } from '../services/redis.js';
import { findProgram, freePort } from '../services/server-process.js';
import { refused, START } from './samples.js';
import { eventually, skipUnless, useScratch } from './scratch.js';

describe('reading a redis_url', () => {
  it('takes several Sentinels, IPv6, a database and encoded passwords', () => {
    const { options, prefix } = readRedisUrl(
      'rediss+sentinel://u:p%40ss@one,[::1]:7/main/2?sentinel_password=a+b=&prefix=x:',
    );
    expect(prefix).to.equal('x:');
    expect(options).to.deep.include({
      username: 'u',
      password: 'p@ss',
      sentinels: [
        { host: 'one', port: 26379 },
        { host: '::1', port: 7 },
      ],
      name: 'main',
      db: 2,
      sentinelPassword: 'a+b=',
      enableTLSForSentinelMode: true,
    });
    expect(readRedisUrl('rediss://cache/').options).to.deep.include({
      port: 6379,
      db: 0,
      tls: { servername: 'cache' },
    });
  });

  const malformed = {
    'redis://:hunter/2@cache': 'must look like',
    'redis://:hunter#2@cache': 'must look like',
    'redis://user:1?hunter@cache': 'unknown parameter',
    'redis://:hunter%@cache': 'stray %',
    'redis://:hunter@cache:99999': 'invalid host or port',
    'redis://:hunter@one,two': 'invalid host or port',
    'redis://:hunter@cache/first': 'not a number',
    'redis://:hunter@cache?ca_file=ca.pem': 'unknown parameter',
    'rediss://:hunter@cache?ca_file=missing.pem': 'ca_file that cannot be read',
    'redis+sentinel://:hunter@cache': 'must name the master',
  };
  for (const [url, problem] of Object.entries(malformed)) {
    it(`refuses ${url} without quoting it`, () => {
      expect(() => readRedisUrl(url))
        .to.throw(problem)
        .with.property('stack')
        .that.does.not.include('hunter');
    });
  }
});

describe('connecting to Redis (needs redis-server and openssl)', function () {
  this.timeout(60_000);
  skipUnless(canStartRedis() && findProgram('openssl'));
  const scratch = useScratch();
  const life = { expiresAt: START + 60_000 };
  const tableAt = async (redisUrl) => (await scratch.open({ redisUrl })).state.table('code');

  async function refusal(redisUrl) {
    const error = await refused(scratch.open({ redisUrl }), 'cannot_start');
    expect(inspect([error, scratch.logged], { depth: 9 })).not.to.include('hunter');
    return error.message;
  }

  it('keeps prefixes and databases apart, and refuses a database that is not there', async () => {
    const { url } = await scratch.keep(startRedis());
    for (const rest of ['', '?prefix=a:', '?prefix=b:', '/3']) {
      expect(await (await tableAt(url + rest)).insert('a', 1, life)).to.equal(true);
    }
    expect(await refusal(`${url}/99`)).to.include('out of range');
  });

  it('sends a password, and never shows one', async () => {
    const server = await scratch.keep(startRedis({ requirepass: 'hunter@2/' }));
    const address = `127.0.0.1:${server.port}`;
    const table = await tableAt(`redis://:hunter%402%2F@${address}`);
    expect(await table.insert('a', 1, life)).to.equal(true);
    expect(await refusal(`redis://:hunter3@${address}`)).to.include('WRONGPASS');
    expect(await refusal(`redis://${address}`)).to.include('NOAUTH');
    await server.stop();
    await eventually(() => expect(scratch.logged.join()).to.include('Lost the connection to Redis'));
    expect(await refusal(`redis://:hunter3@${address}`)).to.include(`ECONNREFUSED ${address}`);
  });

  it('uses TLS with a client certificate, and refuses a server that it does not trust', async () => {
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(scratch.folder(), name));
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const files = { 'tls-key-file': key, 'tls-cert-file': cert, 'tls-ca-cert-file': cert };
    const { port } = await scratch.keep(startRedis((port) => ({ port: 0, 'tls-port': port, ...files })));
    const url = `rediss://127.0.0.1:${port}?cert_file=${cert}&key_file=${key}`;
    expect(await (await tableAt(`${url}&ca_file=${cert}`)).insert('a', 1, life)).to.equal(true);
    expect(await refusal(url)).to.match(/self.signed/);
  });

  it('follows a Sentinel failover, and what was consumed stays consumed', async () => {
    const master = await scratch.keep(startRedis({ 'repl-diskless-sync-delay': 0 }));
    const replica = await scratch.keep(startRedis({ replicaof: ['127.0.0.1', master.port] }));
    await eventually(() =>
      withRedis(replica.url, async (client) => expect(await client.info()).to.include('link_status:up')),
    );
    const sentinel = await scratch.keep(startSentinel(master, ['requirepass hunter2']));
    const sentinels = `127.0.0.1:${await freePort()},127.0.0.1:${sentinel.port}`;
    const table = await tableAt(`redis+sentinel://${sentinels}/main?sentinel_password=hunter2`);
    await table.put('a', 1, life);
    await table.consume('a');

    await eventually(async () => {
      expect(
        await withRedis(replica.url, (client) => client.hget('sallyport:entry:code:a', 'consumedAt')),
      ).to.equal(String(START));
      const known = await withRedis(`redis://:hunter2@127.0.0.1:${sentinel.port}`, (client) =>
        client.call('SENTINEL', 'REPLICAS', 'main'),
      );
      expect(known).to.have.length(1);
    });
    await master.stop();
    await refused(table.get('a'), 'unavailable');
    await eventually(() => table.put('b', 2, life));
    expect(await table.consume('a')).to.eql({ first: false, at: START });
    expect(scratch.logged.join()).not.to.include('hunter');
  });
});
