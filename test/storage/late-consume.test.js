import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect } from 'chai';
import { systemClock } from '../../dist/base/clock.js';
import { createLog } from '../../dist/base/log.js';
import { openStores } from '../../dist/storage/open.js';
import { canStartRedis, startRedis } from '../services/redis.js';
import { refusal } from '../support/app.js';
import { emptyStores } from '../support/stores.js';

describe('a Redis that hangs as an entry is consumed (needs redis-server)', () => {
  it('does not consume it on waking, after the caller has been told to try again', async function () {
    if (!canStartRedis()) this.skip();
    const [redis, { settings, drop }] = [await startRedis(), await emptyStores({ external: false })];
    let armed = false;
    const proxy = createServer((near) => {
      const far = connect(Number(new URL(redis.url).port), '127.0.0.1');
      for (const socket of [near, far]) socket.on('error', () => {});
      far.pipe(near);
      near.on('data', async (bytes) => {
        if (armed && bytes.includes('\r\nconsume\r\n')) {
          armed = false;
          await redis.hang();
        }
        far.write(bytes);
      });
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const open = (redisUrl) =>
      openStores(
        { dataDir: settings.data_dir, redisUrl },
        systemClock,
        createLog({ level: 'silent', format: 'json' }),
      );
    const stores = await open(`redis://127.0.0.1:${proxy.address().port}`);
    try {
      await stores.state.table('code').put('a', 1, { expiresAt: Date.now() + 60_000 });
      armed = true;
      expect((await refusal(stores.state.table('code').consume('a'))).code).to.equal('unavailable');
      await redis.resume();
      const direct = await open(redis.url);
      expect(
        await direct.state
          .table('code')
          .consume('a')
          .finally(() => direct.close()),
      ).to.include({ first: true });
    } finally {
      await stores.close();
      proxy.close();
      await redis.close();
      await drop();
    }
  });
});
