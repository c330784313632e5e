import { expect } from 'chai';
import { canStartRedis, startRedis, withRedis } from '../services/redis.js';
import { freePort } from '../services/server-process.js';
import { outageTests } from './outage.js';
import { refused, START } from './samples.js';
import { eventually, skipUnless, useScratch } from './scratch.js';

describe('the State on a private Redis (needs redis-server)', () => {
  skipUnless(canStartRedis());
  const scratch = useScratch();
  const life = { expiresAt: START + 1000, owner: 'ada' };

  async function start(settings) {
    const server = await scratch.keep(startRedis(settings));
    const { state } = await scratch.open({ redisUrl: server.url });
    const command = (...words) => withRedis(server.url, (client) => client.call(...words));
    return { server, state, table: state.table('code'), command };
  }

  outageTests(async () => {
    const { server, state, table } = await start();
    await table.put('used', 1, life);
    await table.consume('used');
    const calls = [
      () => state.ping(),
      () => state.warnings(),
      () => state.windows.hit([{ key: 'a', limit: 1, periodMs: 1000 }]),
      () => table.put('a', 1, life),
      () => table.delete(['a']),
      ...['get', 'consume', 'take', 'listByOwner'].map((name) => () => table[name]('a')),
    ];
    const check = async () => expect(await table.consume('used')).to.eql({ first: false, at: START });
    return { server, calls, check };
  });

  it('does not send later a write that it reported as failed', async () => {
    const { server, table } = await start();
    await table.put('a', 1, life);
    await server.stop();
    await refused(table.consume('a'), 'unavailable');
    await server.start();
    expect(await eventually(() => table.get('a'))).not.to.have.property('consumedAt');
  });

  it('revives nothing whichever one key is lost, and lets every key expire', async () => {
    const { table, command } = await start();
    const write = () => table.put('a', 1, life).then(() => table.consume('a'));
    await write();
    const keys = (await command('KEYS', '*')).filter((key) => !key.includes(':mark:'));
    expect(keys).to.have.length(2);
    for (const key of keys) {
      await write();
      expect(await command('PTTL', key)).to.be.within(1000, 61_000);
      await command('DEL', key);
      expect((await table.consume('a'))?.first).not.to.equal(true);
      expect(await table.listByOwner('ada')).to.eql([]);
    }
  });

  it('treats an entry as absent once its owner’s index is lost, even when the index is written again', async () => {
    const { state, table, command } = await start();
    await table.put('a', 1, life);
    await command('DEL', 'sallyport:owner:code:ada');
    await table.put('b', 2, life);
    expect([await table.extend('a', START + 5000), await table.replace('a', 3)]).to.eql([false, false]);
    for (const name of ['get', 'consume', 'take']) expect(await table[name]('a'), name).to.equal(undefined);
    const backedUp = [];
    for await (const { id } of (await state.snapshot()).entries()) backedUp.push(id);
    expect(backedUp).to.eql(['b']);
  });

  it('refuses every call after a reconnection until it has caught up, and pins nothing across one', async () => {
    const { state, table, command } = await start();
    await table.put('a', 1, life);
    const before = state.pinned();
    let [tries, mayPass] = [0, false];
    state.afterReconnecting(async () => {
      tries++;
      if (!mayPass) throw new Error('Not yet');
      await state.pinned().table('code').delete(['a']);
    });
    await command('CLIENT', 'KILL', 'TYPE', 'normal');
    await eventually(() => expect(tries).to.be.above(0));
    for (const call of [() => table.get('a'), () => state.ping(), () => before.marks.put('late', '1')])
      await refused(call(), 'unavailable');
    mayPass = true;
    await eventually(() => state.ping());
    expect(await table.get('a')).to.equal(undefined);
    await refused(before.marks.put('late', '1'), 'unavailable');
  });

  for (const slots of ['no', 'all']) {
    it(`refuses to open in cluster mode, with ${slots} slots assigned`, async () => {
      const settings = { 'cluster-enabled': 'yes', 'cluster-port': await freePort() };
      const { url } = await scratch.keep(startRedis(settings));
      if (slots === 'all')
        await withRedis(url, (client) => client.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383));
      const error = await refused(scratch.open({ redisUrl: url }), 'cannot_start');
      expect(error.message).to.include('runs in cluster mode');
    });
  }

  it('refuses to open on a read-only replica', async () => {
    const { server } = await start();
    const replica = await scratch.keep(startRedis({ replicaof: ['127.0.0.1', server.port] }));
    const error = await refused(scratch.open({ redisUrl: replica.url }), 'cannot_start');
    expect(error.message).to.include('is a read-only replica');
  });

  it('spares the marks of used proofs under volatile-lru, and sweeps them itself', async () => {
    const { state, table, command } = await start({ 'maxmemory-policy': 'volatile-lru' });
    const seen = state.table('replay');
    for (const id of ['short', 'extended']) await seen.insert(id, true, { expiresAt: START + 1000 });
    await seen.extend('extended', START + 9_000_000);
    await table.put('a', 1, life);
    await command('CONFIG', 'SET', 'maxmemory', '1');
    await eventually(async () => expect(await command('KEYS', '*:code:*')).to.eql([]));
    await command('CONFIG', 'SET', 'maxmemory', '0');
    expect(await seen.insert('short', true, { expiresAt: START + 1000 })).to.equal(false);
    scratch.clock.advance(61_000);
    expect(await state.sweep(9)).to.equal(1);
    expect(await command('KEYS', '*:entry:*')).to.eql(['sallyport:entry:replay:extended']);
  });

  it('keeps an extended entry and its index for as long as it lives', async () => {
    const { table, command } = await start();
    await table.put('a', 1, life);
    await table.extend('a', START + 9_000_000);
    await table.put('b', 1, life);
    for (const key of ['entry:code:a', 'owner:code:ada']) {
      expect(await command('PTTL', `sallyport:${key}`)).to.be.above(9_000_000);
    }
  });

  it('carries on after being emptied, and records its format again', async () => {
    const { state, table, command } = await start();
    await table.put('a', 1, life);
    await command('FLUSHALL');
    await command('SCRIPT', 'FLUSH');
    expect([await table.consume('a'), await table.replace('a', 2)]).to.eql([undefined, false]);
    await state.sweep(1);
    expect(await command('KEYS', '*')).to.eql(['sallyport:mark:format']);
  });

  it('refuses new entries when Redis is full, but still revokes', async () => {
    const { table, command } = await start();
    await table.put('a', 1, life);
    await command('CONFIG', 'SET', 'maxmemory', '1');
    await refused(table.put('b', 1, life), 'unavailable');
    await table.delete(['a']);
    expect(await table.get('a')).to.equal(undefined);
  });

  it('refuses a newer format', async () => {
    const { server, state } = await start();
    await state.marks.put('format', '99');
    const error = await refused(scratch.open({ redisUrl: server.url }), 'cannot_start');
    expect(error.message).to.include('Redis has format 99');
  });

  const risks = [
    ['a Redis that persists and never evicts', {}, /^$/],
    ['no persistence', { appendonly: 'no' }, /^Redis has no persistence/],
    ['snapshots alone', { appendonly: 'no', save: [60, 1] }, /^Redis has no append-only/],
    [
      'eviction',
      { maxmemory: '50mb', 'maxmemory-policy': 'volatile-lru' },
      /^Redis may evict keys \(volatile-lru/,
    ],
    [
      'a Redis that hides CONFIG',
      { appendonly: 'no', 'rename-command': ['CONFIG', 'hidden'] },
      /no append-only/,
    ],
    [
      'a Redis that hides INFO',
      { user: ['default', 'on', 'nopass', '~*', '+@all', '-info'] },
      /does not report/,
    ],
  ];
  for (const [risk, settings, expected] of risks) {
    it(`gives the right warning for ${risk}`, async () => {
      const { state } = await start(settings);
      expect((await state.warnings()).join()).to.match(expected);
    });
  }
});
