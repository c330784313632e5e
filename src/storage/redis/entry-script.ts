import type { Result } from 'ioredis';

/** The fields of an entry's hash that make a `StoredEntry`. */
const ENTRY_FIELDS = ['names', 'json', 'expiresAt', 'consumedAt'] as const;
export type EntryFields = (string | null)[];

interface Replies {
  get: EntryFields;
  put: 1;
  insert: 0 | 1;
  replace: 0 | 1;
  extend: 0 | 1;
  consume: [first: 0 | 1, at: string] | 0 | 'late';
  take: string | 0;
  delete: 1;
  sweep: number;
  list: EntryFields[];
}

declare module 'ioredis' {
  interface RedisCommander<Context> {
    entry<Action extends keyof Replies>(
      keyCount: number,
      keys: readonly string[],
      action: Action,
      now: number,
      ...values: (string | number)[]
    ): Result<Replies[Action], Context>;
  }
}

/**
 * An entry is one hash, its consumed mark included, so no eviction or failover can lose the mark and keep
 * the entry. Its `index` field names its owner's sorted set of entries, scored by expiry. An entry that this
 * set does not hold is absent, since nobody could find it to revoke it. Expiry goes by the caller's time; TTLs
 * only clean up, and have a minute to spare for clocks that differ. The volatile-* policies evict only keys with a TTL,
 * so an entry that must be spared has none: its `sweeper` field names a sorted set by which it is swept.
 */
export const ENTRY_SCRIPT = `
local key, action, now = KEYS[1], ARGV[1], tonumber(ARGV[2])

local function isListed()
  local index = redis.call('HGET', key, 'index')
  return not index or redis.call('ZSCORE', index, key)
end

local function read(entry) return redis.call('HMGET', entry, '${ENTRY_FIELDS.join("', '")}') end

if action == 'get' then return isListed() and read(key) or {} end

local function remove(entry)
  local index = redis.call('HGET', entry, 'index')
  if index then redis.call('ZREM', index, entry) end
  redis.call('DEL', entry)
end

local function expire(at)
  local ttl = math.min(math.max(math.ceil(at - now), 0), 1e13) + 60000
  redis.call('HSET', key, 'expiresAt', at)
  local sweeper = redis.call('HGET', key, 'sweeper')
  if sweeper then redis.call('ZADD', sweeper, at, key) else redis.call('PEXPIRE', key, ttl) end
  local index = redis.call('HGET', key, 'index')
  if not index then return end
  redis.call('ZADD', index, at, key)
  redis.call('ZREMRANGEBYSCORE', index, '-inf', now)
  if redis.call('PTTL', index) < ttl then redis.call('PEXPIRE', index, ttl) end
end

if action == 'delete' then
  for _, entry in ipairs(KEYS) do remove(entry) end
  return 1
elseif action == 'sweep' then
  local due = redis.call('ZRANGEBYSCORE', key, '-inf', now - 60000, 'LIMIT', 0, ARGV[3])
  for _, entry in ipairs(due) do
    if redis.call('HGET', entry, 'sweeper') then remove(entry) end
    redis.call('ZREM', key, entry)
  end
  return #due
elseif action == 'list' then
  local found = {}
  for _, entry in ipairs(redis.call('ZRANGEBYSCORE', key, '(' .. ARGV[2], '+inf')) do
    if redis.call('HGET', entry, 'index') == key then found[#found + 1] = read(entry) end
  end
  return found
end

local expiresAt = tonumber(redis.call('HGET', key, 'expiresAt'))
local live = expiresAt and expiresAt > now and isListed()

if action == 'put' or (action == 'insert' and not live) then
  -- A full Redis refuses a script only at its first write, so that is one which takes memory.
  redis.call('HSET', key, 'names', ARGV[3])
  remove(key)
  redis.call('HSET', key, 'names', ARGV[3], 'json', ARGV[4])
  if ARGV[6] ~= '' then redis.call('HSET', key, 'consumedAt', ARGV[6]) end
  if KEYS[2] then redis.call('HSET', key, 'index', KEYS[2]) end
  if ARGV[7] ~= '' then redis.call('HSET', key, 'sweeper', ARGV[7]) end
  expire(ARGV[5])
elseif action == 'insert' or not live then
  return 0
elseif action == 'replace' then
  redis.call('HSET', key, 'json', ARGV[3])
elseif action == 'extend' then
  if tonumber(ARGV[3]) > expiresAt then expire(ARGV[3]) end
elseif action == 'consume' then
  local time = redis.call('TIME')
  if time[1] * 1000 + time[2] / 1000 > tonumber(ARGV[3]) then return 'late' end
  return { redis.call('HSETNX', key, 'consumedAt', ARGV[2]), redis.call('HGET', key, 'consumedAt') }
elseif action == 'take' then
  local json = redis.call('HGET', key, 'json')
  remove(key)
  return json
end
return 1`;
