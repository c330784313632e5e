import type { Clock } from '../../base/clock.js';
import { storeUnavailable } from '../../base/errors.js';
import { FORBIDDING_KINDS, type Entry, type KindedEntry, type StateTable } from '../contract/state.js';
import { readEntry, requireKind, writeNames, writeValue } from '../format/entries.js';
import { keyOf, optionalKey, requireNumber } from '../format/keys.js';
import type { Connection } from './connect.js';
import type { EntryFields } from './entry-script.js';

const CONSUME_WITHIN_MS = 1000;

export const entryKey = (prefix: string, kind: string, id: string): string =>
  `${prefix}entry:${kind}:${keyOf(id)}`;
export const sweeperKey = (prefix: string): string => `${prefix}to-sweep`;
const ownerKey = (prefix: string, kind: string, key: string): string => `${prefix}owner:${kind}:${key}`;

function liveEntry<T>([names, json, expiresAt, consumedAt]: EntryFields, now: number): Entry<T> | undefined {
  if (!names || !json || !(Number(expiresAt) > now)) return undefined;
  return readEntry({
    names,
    json,
    expiresAt: Number(expiresAt),
    consumedAt: consumedAt ? Number(consumedAt) : null,
  });
}

export async function getEntry<T>(
  { client, call }: Connection,
  key: string,
  now: number,
): Promise<Entry<T> | undefined> {
  return liveEntry(await call(() => client.entry(1, [key], 'get', now)), now);
}

export async function writeEntry(
  { client, call, prefix }: Connection,
  action: 'put' | 'insert',
  { kind, id, owner, value, expiresAt, consumedAt }: KindedEntry,
  now: number,
): Promise<boolean> {
  const owned = optionalKey(owner);
  const keys = [
    entryKey(prefix, requireKind(kind), id),
    ...(owned === null ? [] : [ownerKey(prefix, kind, owned)]),
  ];
  const values = [writeNames(id, owner), writeValue(value), requireNumber(expiresAt), consumedAt ?? ''];
  const sweeper = FORBIDDING_KINDS.includes(kind) ? sweeperKey(prefix) : '';
  return (await call(() => client.entry(keys.length, keys, action, now, ...values, sweeper))) === 1;
}

export function redisTable<T>(connection: Connection, kind: string, clock: Clock): StateTable<T> {
  requireKind(kind);
  const { client, call, prefix } = connection;
  const key = (id: string): string => entryKey(prefix, kind, id);

  async function remove(ids: readonly string[]): Promise<void> {
    if (ids.length > 0) await call(() => client.entry(ids.length, ids.map(key), 'delete', clock.now()));
  }

  return {
    get: async (id) => getEntry(connection, key(id), clock.now()),
    put: async (id, value, { expiresAt, owner }) =>
      void (await writeEntry(connection, 'put', { kind, id, value, expiresAt, owner }, clock.now())),
    insert: (id, value, { expiresAt, owner }) =>
      writeEntry(connection, 'insert', { kind, id, value, expiresAt, owner }, clock.now()),
    replace: async (id, value) =>
      (await call(() => client.entry(1, [key(id)], 'replace', clock.now(), writeValue(value)))) === 1,
    extend: async (id, expiresAt) =>
      (await call(() => client.entry(1, [key(id)], 'extend', clock.now(), requireNumber(expiresAt)))) === 1,

    async consume(id) {
      // A Redis that hangs runs what it was sent once it wakes, when the caller has long been told to try again.
      // That retry must not look like a replay, so the command lapses, by Redis's own time, before the caller gives up.
      const [seconds, microseconds] = await call(() => client.time());
      const deadline = Number(seconds) * 1000 + Number(microseconds) / 1000 + CONSUME_WITHIN_MS;
      const reply = await call(() => client.entry(1, [key(id)], 'consume', clock.now(), deadline));
      if (reply === 'late') throw storeUnavailable('Redis');
      return reply === 0 ? undefined : { first: reply[0] === 1, at: Number(reply[1]) };
    },

    async take(id) {
      const json = await call(() => client.entry(1, [key(id)], 'take', clock.now()));
      return json === 0 ? undefined : (JSON.parse(json) as T);
    },

    delete: remove,
    discard: (id) => remove([id]),

    async listByOwner(owner) {
      const now = clock.now();
      const found = await call(() => client.entry(1, [ownerKey(prefix, kind, keyOf(owner))], 'list', now));
      return found.flatMap((fields) => liveEntry<T>(fields, now) ?? []);
    },
  };
}
