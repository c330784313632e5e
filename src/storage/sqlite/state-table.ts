import type { Clock } from '../../base/clock.js';
import type { Entry, StateTable } from '../contract/state.js';
import { readEntry, requireKind, writeNames, writeValue, type StoredEntry } from '../format/entries.js';
import { keyOf, optionalKey, requireNumber } from '../format/keys.js';
import type { Connection, Value } from './connection.js';
import type { WriteGroup } from './write-group.js';

const LIVE = 'kind = ? AND id = ? AND expiresAt > ?';
const SELECT = 'SELECT names, json, expiresAt, consumedAt FROM entries';
const GET = `${SELECT} WHERE ${LIVE}`;
const CONSUMED = `SELECT consumedAt FROM entries WHERE ${LIVE}`;
const CONSUME = 'UPDATE entries SET consumedAt = ? WHERE kind = ? AND id = ?';
const REPLACE = `UPDATE entries SET json = ? WHERE ${LIVE}`;
const EXTEND = `UPDATE entries SET expiresAt = max(expiresAt, ?) WHERE ${LIVE}`;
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

export function sqliteTable<T>(
  db: Connection,
  writes: WriteGroup,
  kind: string,
  clock: Clock,
): StateTable<T> {
  requireKind(kind);

  function get(key: string): Entry<T> | undefined {
    const row = db.getColumns<[string, string, number, number | null]>(GET, kind, key, clock.now());
    return row && readEntry<T>({ names: row[0], json: row[1], expiresAt: row[2], consumedAt: row[3] });
  }

  /** For a statement that ends with the time. Says whether it changed a row. */
  const change = (sql: string, ...values: Value[]): Promise<boolean> =>
    writes.add(() => db.run(sql, ...values, clock.now()) > 0);

  /** Writes that are waiting go first, so that none of them undoes this. */
  function revoke<R>(work: () => R): R {
    writes.commit();
    return db.withSynchronous('FULL', () => db.transaction(work));
  }

  return {
    get: async (id) => get(keyOf(id)),
    async put(id, value, { expiresAt, owner }) {
      const values = entryValues(kind, { id, value, expiresAt, owner });
      await writes.add(() => db.run(PUT, ...values));
    },
    insert: async (id, value, { expiresAt, owner }) =>
      change(INSERT, ...entryValues(kind, { id, value, expiresAt, owner })),
    replace: async (id, value) => change(REPLACE, writeValue(value), kind, keyOf(id)),
    extend: async (id, expiresAt) => change(EXTEND, requireNumber(expiresAt), kind, keyOf(id)),

    async consume(id) {
      const key = keyOf(id);
      return writes.add(() => {
        const entry = db.get<Pick<StoredEntry, 'consumedAt'>>(CONSUMED, kind, key, clock.now());
        if (!entry) return undefined;
        if (entry.consumedAt !== null) return { first: false, at: entry.consumedAt };
        const at = clock.now();
        db.run(CONSUME, at, kind, key);
        return { first: true, at };
      });
    },

    take: async (id) =>
      revoke(() => {
        const entry = get(keyOf(id));
        db.run(DELETE, kind, keyOf(id));
        return entry?.value;
      }),

    delete: async (ids) => revoke(() => ids.forEach((id) => db.run(DELETE, kind, keyOf(id)))),
    async discard(id) {
      const key = keyOf(id);
      await writes.add(() => db.run(DELETE, kind, key));
    },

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
