import type { Clock } from '../../base/clock.js';
import type { Entry, StateTable } from '../contract/state.js';
import { readEntry, requireKind, writeNames, writeValue, type StoredEntry } from '../format/entries.js';
import { keyOf, optionalKey, requireNumber } from '../format/keys.js';
import type { Connection, Value } from './connection.js';

const LIVE = 'kind = ? AND id = ? AND expiresAt > ?';
const SELECT = 'SELECT names, json, expiresAt, consumedAt FROM entries';
const GET = `${SELECT} WHERE ${LIVE}`;
const DELETE = 'DELETE FROM entries WHERE kind = ? AND id = ?';
export const PUT = `INSERT INTO entries (kind, id, owner, expiresAt, consumedAt, names, json)
  VALUES (?, ?, ?, ?, ?, ?, ?)
  ON CONFLICT DO UPDATE SET owner = excluded.owner, expiresAt = excluded.expiresAt,
    consumedAt = excluded.consumedAt, names = excluded.names, json = excluded.json`;
const INSERT = `${PUT} WHERE expiresAt <= ?`;

export function entryValues(
  kind: string,
  { id, owner, expiresAt, consumedAt, value }: Entry<unknown>,
): Value[] {
  const keys = [kind, keyOf(id), optionalKey(owner)];
  return [...keys, requireNumber(expiresAt), consumedAt ?? null, writeNames(id, owner), writeValue(value)];
}

export function sqliteTable<T>(db: Connection, kind: string, clock: Clock): StateTable<T> {
  requireKind(kind);
  const live = (id: string): Value[] => [kind, keyOf(id), clock.now()];
  const revoke = <R>(work: () => R): R => db.withSynchronous('FULL', () => db.transaction(work));

  function get(id: string): Entry<T> | undefined {
    const row = db.get<StoredEntry>(GET, ...live(id));
    return row && readEntry<T>(row);
  }

  return {
    get: async (id) => get(id),
    put: async (id, value, { expiresAt, owner }) =>
      void db.run(PUT, ...entryValues(kind, { id, value, expiresAt, owner })),
    insert: async (id, value, { expiresAt, owner }) =>
      db.run(INSERT, ...entryValues(kind, { id, value, expiresAt, owner }), clock.now()) > 0,
    replace: async (id, value) =>
      db.run(`UPDATE entries SET json = ? WHERE ${LIVE}`, writeValue(value), ...live(id)) > 0,
    extend: async (id, expiresAt) =>
      db.run(
        `UPDATE entries SET expiresAt = max(expiresAt, ?) WHERE ${LIVE}`,
        requireNumber(expiresAt),
        ...live(id),
      ) > 0,

    consume: async (id) =>
      db.transaction(() => {
        const entry = get(id);
        if (!entry) return undefined;
        if (entry.consumedAt !== undefined) return { first: false, at: entry.consumedAt };
        const at = clock.now();
        db.run('UPDATE entries SET consumedAt = ? WHERE kind = ? AND id = ?', at, kind, keyOf(id));
        return { first: true, at };
      }),

    take: async (id) =>
      revoke(() => {
        const entry = get(id);
        db.run(DELETE, kind, keyOf(id));
        return entry?.value;
      }),

    delete: async (ids) => revoke(() => ids.forEach((id) => db.run(DELETE, kind, keyOf(id)))),
    discard: async (id) => void db.run(DELETE, kind, keyOf(id)),

    listByOwner: async (owner) =>
      db
        .all<StoredEntry>(
          `${SELECT} WHERE kind = ? AND owner = ? AND expiresAt > ?`,
          kind,
          keyOf(owner),
          clock.now(),
        )
        .map(readEntry<T>),
  };
}
