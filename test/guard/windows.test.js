import { expect } from 'chai';
import { memoryWindows } from '../../dist/guard/throttle/memory-windows.js';
import { redisWindows } from '../../dist/guard/throttle/redis-windows.js';
import { canStartRedis, startRedis, withRedis } from '../services/redis.js';
import { testClock, together } from '../storage/samples.js';
import { skipUnless, useScratch } from '../storage/scratch.js';

// Both stores meet the windows contract as part of the State's, in test/storage.
const limit = (key, count) => [{ key, limit: count, periodMs: 30_000 }];

describe('windows in memory, under a flood of new keys', () => {
  let clock;
  let windows;
  beforeEach(() => {
    clock = testClock();
    windows = memoryWindows({ clock, maxKeys: 50 });
  });
  const flood = (count) =>
    together(1000, async (n) => (await windows.hit(limit(`flood ${n}`, count))).waitMs);

  it('keep a key that is full or nearly so, and go on admitting new ones', async () => {
    await together(5, () => windows.hit(limit('full', 5)));
    await together(4, () => windows.hit(limit('nearly', 5)));
    expect(new Set(await flood(5))).to.eql(new Set([0]));
    expect(await windows.peek(limit('full', 5))).to.equal(30_000);
    await windows.hit(limit('nearly', 5));
    expect(await windows.peek(limit('nearly', 5))).to.equal(30_000);
  });

  it('remember no more keys than they may', async () => {
    await flood(5);
    const waits = await together(1000, (n) => windows.peek(limit(`flood ${n}`, 1)));
    expect(waits.filter((ms) => ms === 30_000).length).to.be.within(40, 50);
  });

  it('make new keys wait while every window is full, and recover', async () => {
    expect((await flood(1)).filter((ms) => ms === 0)).to.have.length(50);
    expect(await windows.peek(limit('flood 0', 1))).to.equal(30_000);
    expect(await windows.peek(limit('new', 1))).to.be.above(0);
    clock.advance(30_000);
    expect((await windows.hit(limit('new', 1))).waitMs).to.equal(0);
  });
});

describe('windows in Redis (needs redis-server)', () => {
  skipUnless(canStartRedis());
  const scratch = useScratch();

  it("are shared under one prefix, go by Redis's time, expire, and outlive a flush of scripts", async () => {
    const { url } = await scratch.keep(startRedis());
    await withRedis(url, async (client) => {
      const hit = async (prefix) => (await redisWindows(client, { prefix }).hit(limit('ada@x', 1))).waitMs;
      expect([await hit('a:'), await hit('b:')]).to.eql([0, 0]);
      await client.script('FLUSH');
      expect(await hit('a:')).to.be.within(1, 30_000);
      const [key] = await client.keys('a:*');
      expect(key).not.to.include('ada@x');
      expect(await client.pttl(key)).to.be.above(30_000);
    });
  });
});
