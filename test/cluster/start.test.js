import { expect } from 'chai';
import { canStartRedis, startRedis } from '../services/redis.js';
import { freePort, sallyport, writeConfig } from '../support/process.js';
import { useRig } from './rig.js';

describe('a store that is down at start', () => {
  const rig = useRig(true);

  it('gives one message, which names the store and the address but not the password', () =>
    Promise.all(
      [
        ['MongoDB', 'mongodb_url', 'mongodb'],
        ['Redis', 'redis_url', 'redis'],
      ].map(async ([name, setting, scheme]) => {
        const [stores, address] = [await rig.embedded(), `127.0.0.1:${await freePort()}`];
        writeConfig(stores, { [setting]: `${scheme}://me:hunter2@${address}` });
        const args = name === 'Redis' ? ['serve', '--workers', '2'] : ['serve'];
        const { status, stderr } = await sallyport(args, { cwd: stores.folder });
        expect(status).to.equal(1);
        expect(stderr).to.match(new RegExp(`^error: Cannot use ${name}[^\n]*\n$`));
        expect(stderr).to.include(address).and.not.include('hunter2');
      }),
    ));
});

describe('starting on a Redis that can lose keys (needs redis-server)', () => {
  const rig = useRig(canStartRedis());

  it('warns about persistence and about eviction', async () => {
    const risky = { appendonly: 'no', maxmemory: '64mb', 'maxmemory-policy': 'allkeys-lru' };
    const [redis, stores] = [await rig.service(startRedis(risky)), await rig.embedded()];
    writeConfig(stores, { redis_url: redis.url });
    const { output } = await rig.process(stores);
    expect(output.stderr).to.include('Redis has no persistence').and.include('Redis may evict keys');
  });
});
