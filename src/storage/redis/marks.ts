import type { Marks } from '../contract/marks.js';
import type { Connection } from './connect.js';

const DELETE_IF = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end";

export function redisMarks({ client, call, prefix }: Connection): Marks {
  const key = (name: string): string => `${prefix}mark:${name}`;
  return {
    get: async (name) => (await call(() => client.get(key(name)))) ?? undefined,
    insert: async (name, value) => (await call(() => client.set(key(name), value, 'NX'))) === 'OK',
    put: async (name, value) => void (await call(() => client.set(key(name), value))),
    delete: async (name, value) => void (await call(() => client.eval(DELETE_IF, 1, key(name), value))),
  };
}
