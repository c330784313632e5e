import { expect } from 'chai';
import { useRig } from '../../cluster/rig.js';
import { canStartRedis, startRedis, withRedis } from '../../services/redis.js';
import { refusal } from '../../support/app.js';
import { signedIn, working } from './scene.js';

describe('a server whose Redis has lost keys (needs redis-server)', () => {
  const rig = useRig(canStartRedis());

  async function start(settings) {
    const { url } = await rig.service(startRedis(settings));
    const stores = await rig.stores({ mongodb_url: undefined, redis_url: url });
    const command = (...words) => withRedis(url, (client) => client.call(...words));
    return { url, command, node: await rig.node({}, { stores, seed: true }) };
  }

  it('ends all devices, whichever one key is lost', async () => {
    const { url, node, command } = await start();
    const person = await signedIn(node);
    const keys = await command('KEYS', '*');
    expect(keys.filter((key) => key.includes(':owner:') && !key.includes('server'))).to.have.length(2);
    const copies = await withRedis(url, (client) => Promise.all(keys.map((key) => client.dumpBuffer(key))));
    for (const lost of keys) {
      await withRedis(url, (client) =>
        Promise.all(keys.map((key, index) => client.restore(key, 0, copies[index], 'REPLACE'))),
      );
      await command('DEL', lost);
      await node.core.sessions.revoke(person.user.id);
      expect(await working(node, person), lost).to.eql([]);
    }
  });

  it('does not let a device’s request be answered again once its refusal is lost', async () => {
    const { node, command } = await start();
    const { deviceCodes, clients } = node.core;
    await deviceCodes.begin('device', 'BCDF-GHJK', await clients.get('shop'), {});
    await deviceCodes.deny(await deviceCodes.findPending('BCDF-GHJK', 'ada'), 'ada');
    expect(await command('DEL', await command('KEYS', '*:device-answer:*'))).to.equal(1);
    const { fields } = await refusal(deviceCodes.findPending('BCDF-GHJK', 'eve'));
    expect(fields).to.have.keys('user_code');
  });

  it('ends all devices after volatile-lru has evicted the indexes', async () => {
    const { url, node, command } = await start({ 'maxmemory-policy': 'volatile-lru', appendonly: 'no' });
    const person = await signedIn(node);
    await withRedis(url, async (client) => {
      // The indexes are made to look long unused, as they are while a person only uses their tokens.
      for (const key of await client.keys('*:owner:*'))
        await client.restore(key, 3_600_000, await client.dumpBuffer(key), 'REPLACE', 'IDLETIME', 86_400);
      const used = Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1]);
      await client.config('SET', 'maxmemory-samples', 64, 'maxmemory', used + 200_000);
      for (let n = 0; n < 5000 && (await client.keys('*:owner:*')).length > 0; n++)
        await client.set(`filler:${n}`, '.'.repeat(500), 'EX', 3600);
      await client.config('SET', 'maxmemory', 0);
    });
    expect(await command('KEYS', '*:owner:*')).to.eql([]);
    await node.core.sessions.revoke(person.user.id);
    expect(await working(node, person)).to.eql([]);
  });
});
