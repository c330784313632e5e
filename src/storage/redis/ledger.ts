import type { Result } from 'ioredis';
import type { Clock } from '../../base/clock.js';
import type { Ledger } from '../contract/ledger.js';
import { requireNumber } from '../format/keys.js';
import { ledgerKey, WAIT_WITH_NOTHING_HELD } from '../format/ledger-keys.js';
import type { Connection } from './connect.js';

declare module 'ioredis' {
  interface RedisCommander<Context> {
    ledger(prefix: string, action: keyof Ledger, ...values: (string | number)[]): Result<number, Context>;
  }
}

/**
 * A payer is a sorted set of "<item> <amount>", scored by their ends. Its total is the negated score of the member
 * "total", so that no eviction can lose the one and keep the other. An item's own key holds "<payer> <amount>".
 */
const SCRIPT = `
local prefix, action, now = ARGV[1], ARGV[2], tonumber(ARGV[3])
local function setOf(payer) return prefix .. 'payer:' .. payer end
local function keyOf(item) return prefix .. 'held:' .. item end

local function find(item)
  local payer, amount = string.match(redis.call('GET', keyOf(item)) or '', '(%S+) (%d+)')
  local ends = payer and tonumber(redis.call('ZSCORE', setOf(payer), item .. ' ' .. amount))
  if ends and ends > now then return payer, amount, ends end
end

local function remove(set, member)
  if redis.call('ZREM', set, member) == 0 then return end
  if redis.call('ZCARD', set) == 1 then return redis.call('DEL', set) end
  redis.call('ZINCRBY', set, string.match(member, '%d+$'), 'total')
end

local function place(item, payer, amount, ends)
  local set, ttl = setOf(payer), math.min(math.max(math.ceil(ends - now), 0), 1e13) + 1000
  redis.call('SET', keyOf(item), payer .. ' ' .. amount, 'PX', ttl)
  if redis.call('ZADD', set, math.max(ends, 1), item .. ' ' .. amount) == 1 then
    redis.call('ZINCRBY', set, -amount, 'total')
  end
  if redis.call('PTTL', set) < ttl then redis.call('PEXPIRE', set, ttl) end
end

local function waitAbove(payer, most)
  local set = setOf(payer)
  for _, member in ipairs(redis.call('ZRANGEBYSCORE', set, '(0', ARGV[3])) do remove(set, member) end
  if -(tonumber(redis.call('ZSCORE', set, 'total')) or 0) <= most then return 0 end
  local first = redis.call('ZRANGE', set, 1, 1, 'WITHSCORES')[2]
  return first and math.ceil(first - now) or ${WAIT_WITH_NOTHING_HELD}
end

if action == 'wait' then
  return waitAbove(ARGV[4], ARGV[5] - 1)
elseif action == 'hold' then
  local item, payer, amount, ends = ARGV[4], ARGV[5], ARGV[6], tonumber(ARGV[7])
  local earlier, held, ended = find(item)
  -- A full Redis refuses a script only at its first write, so that is one which takes memory.
  redis.call('SET', keyOf(item), '', 'PX', 1, 'NX')
  local wait = waitAbove(payer, ARGV[8] - amount + (earlier == payer and held or 0))
  if wait > 0 then return wait end
  if earlier then remove(setOf(earlier), item .. ' ' .. held) end
  place(item, payer, amount, math.max(ends, ended or ends))
elseif action == 'extend' then
  local payer, amount, ends = find(ARGV[4])
  if payer and tonumber(ARGV[5]) > ends then place(ARGV[4], payer, amount, tonumber(ARGV[5])) end
else
  for index = 4, #ARGV do
    local payer, amount = find(ARGV[index])
    redis.call('DEL', keyOf(ARGV[index]))
    if payer then remove(setOf(payer), ARGV[index] .. ' ' .. amount) end
  end
end
return 0`;

export function redisLedger({ client, call, prefix }: Connection, clock: Clock): Ledger {
  client.defineCommand('ledger', { lua: SCRIPT, numberOfKeys: 0 });
  const run = (action: keyof Ledger, values: (string | number)[]): Promise<number> =>
    call(() => client.ledger(prefix, action, clock.now(), ...values));
  return {
    hold: async ({ item, payer, amount, until }, bound = Number.MAX_SAFE_INTEGER) =>
      run('hold', [
        ledgerKey(item),
        ledgerKey(payer),
        Math.ceil(requireNumber(amount)),
        requireNumber(until),
        bound,
      ]),
    wait: async (payer, bound) => run('wait', [ledgerKey(payer), bound]),
    extend: async (item, until) => void (await run('extend', [ledgerKey(item), requireNumber(until)])),
    release: async (items) => void (await run('release', items.map(ledgerKey))),
  };
}
