import { createHash, randomUUID } from 'node:crypto';
import { demand, demandKnown } from '../options.js';
import type { Limit, WindowStore } from './window.js';

/** The part of an ioredis client that is used. */
export interface RedisScripting {
  eval(script: string, keyCount: number, ...keysAndArguments: (string | number)[]): Promise<unknown>;
  evalsha(sha1: string, keyCount: number, ...keysAndArguments: (string | number)[]): Promise<unknown>;
}

export interface RedisWindowsOptions {
  prefix?: string;
  /** Without one, every process goes by Redis's own time. */
  clock?: { now(): number };
}

// Each key is a sorted set of event ids, scored by time. Its TTL only cleans up, so it has a minute to spare.
// ARGV: action, event id, time, then a limit and a period for each key.
const SCRIPT = `
local action, id, now = ARGV[1], ARGV[2], tonumber(ARGV[3])
if action == 'undo' or action == 'clear' then
  for _, key in ipairs(KEYS) do
    if action == 'undo' then redis.call('ZREM', key, id) else redis.call('DEL', key) end
  end
  return 0
end
if not now then
  local time = redis.call('TIME')
  now = time[1] * 1000 + math.floor(time[2] / 1000)
end
local wait = 0
for i, key in ipairs(KEYS) do
  local limit, period = tonumber(ARGV[2 + 2 * i]), tonumber(ARGV[3 + 2 * i])
  local blocking = redis.call('ZRANGE', key, -limit, -limit, 'WITHSCORES')[2]
  if blocking then wait = math.max(wait, blocking + period - now) end
end
if wait > 0 or action == 'peek' then return math.ceil(wait) end
for i, key in ipairs(KEYS) do
  local period = tonumber(ARGV[3 + 2 * i])
  redis.call('ZADD', key, now, id)
  redis.call('ZREMRANGEBYSCORE', key, '-inf', now - period)
  redis.call('PEXPIRE', key, math.ceil(period) + 60000)
end
return 0`;

const SCRIPT_SHA1 = createHash('sha1').update(SCRIPT).digest('hex');

/** Sliding windows shared by every process that uses this Redis. The client's errors are passed on. */
export function redisWindows(client: RedisScripting, options: RedisWindowsOptions = {}): WindowStore {
  demand(typeof client?.evalsha === 'function', 'redisWindows takes an ioredis client');
  demandKnown(options, ['prefix', 'clock']);
  const { prefix = 'sallyport:window:', clock } = options;
  // Keys are made from what strangers send, so their length is not left to them.
  const redisKey = (key: string): string =>
    prefix + createHash('sha256').update(key, 'utf16le').digest('base64url');

  async function run(
    action: string,
    id: string,
    keys: readonly string[],
    rates: number[] = [],
  ): Promise<number> {
    if (keys.length === 0) return 0;
    const values = [...keys.map(redisKey), action, id, clock?.now() ?? '', ...rates];
    try {
      return Number(await client.evalsha(SCRIPT_SHA1, keys.length, ...values));
    } catch (error) {
      if (!(error instanceof Error && error.message.startsWith('NOSCRIPT'))) throw error;
      return Number(await client.eval(SCRIPT, keys.length, ...values));
    }
  }

  function runOn(limits: readonly Limit[], action: string, id = ''): Promise<number> {
    const rates = limits.flatMap(({ limit, periodMs }) => [limit, periodMs]);
    return run(
      action,
      id,
      limits.map(({ key }) => key),
      rates,
    );
  }

  return {
    async hit(limits) {
      const id = randomUUID();
      return { waitMs: await runOn(limits, 'hit', id), id };
    },
    peek: (limits) => runOn(limits, 'peek'),
    undo: async (limits, id) => void (await runOn(limits, 'undo', id)),
    clear: async (keys) => void (await run('clear', '', keys)),
  };
}
