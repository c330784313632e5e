import type { CarriedJob, RecordKind, RecordOwner, RecordStore, StoredRecord } from '../contract/records.js';
import { dueRecords, MOST_COUNTED } from '../format/due-records.js';
import { keyOf, requireLimit, requireNumber } from '../format/keys.js';
import { readPage } from '../format/paging.js';
import { idsBeginning, ownerKey, recordKeys } from '../format/record-keys.js';
import type { Connection } from './connection.js';
import { dueIndex } from './due-index.js';
import { parseRow, placeRow, where, type Condition, type JsonRow, type PlacedRow } from './rows.js';

const INTO = 'INTO records (accountId, clientId, dueAt, json, kind, id) VALUES (?, ?, ?, ?, ?, ?)';
const INSERT = `INSERT ${INTO} ON CONFLICT DO NOTHING`;
const UPDATE =
  'UPDATE records SET accountId = ?, clientId = ?, dueAt = ?, json = ? WHERE kind = ? AND id = ?';

function ownedBy(owner: RecordOwner): Condition {
  const [field, key] = ownerKey(owner);
  return [`${field} = ?`, key];
}

function writeRecord(db: Connection, sql: string, kind: RecordKind, record: StoredRecord): boolean {
  const { id, accountId, clientId, dueAt } = recordKeys(record);
  return db.run(sql, accountId, clientId, dueAt, JSON.stringify(record), kind, id) > 0;
}

export function loadRecords(db: Connection, kind: RecordKind, records: readonly StoredRecord[]): void {
  db.transaction(() => records.forEach((record) => writeRecord(db, INSERT, kind, record)));
}

/** Call inside the transaction of a write that took effect. */
export function carry(db: Connection, job: CarriedJob | undefined): void {
  if (job) writeRecord(db, INSERT, 'jobs', job);
}

export function sqliteRecords<T extends StoredRecord>(db: Connection, kind: RecordKind): RecordStore<T> {
  function carrying(job: CarriedJob | undefined, change: () => boolean): boolean {
    if (!job) return change();
    return db.transaction(() => {
      const changed = change();
      if (changed) carry(db, job);
      return changed;
    });
  }
  const write = (sql: string, record: T, job?: CarriedJob): boolean =>
    carrying(job, () => writeRecord(db, sql, kind, record));
  const remove = (id: string): boolean =>
    db.run('DELETE FROM records WHERE kind = ? AND id = ?', kind, keyOf(id)) > 0;

  return {
    get: async (id) =>
      parseRow<T>(db.get<JsonRow>('SELECT json FROM records WHERE kind = ? AND id = ?', kind, keyOf(id))),
    insert: async (record, job) => write(INSERT, record, job),
    put: async (record, job) => void write(`REPLACE ${INTO}`, record, job),
    replace: async (record, job) => write(UPDATE, record, job),
    delete: async (id, job) => carrying(job, () => remove(id)),
    deleteMany: async (ids) => db.transaction(() => ids.forEach(remove)),

    async deleteAll(owner) {
      const { sql, values } = where([['kind = ?', kind], ownedBy(owner)]);
      db.run(`DELETE FROM records ${sql}`, ...values);
    },

    list: (page, owner) =>
      readPage(page, (after, limit) => {
        const { sql, values } = where([
          ['kind = ?', kind],
          ['id > ?', after],
          ...(owner ? [ownedBy(owner)] : []),
        ]);
        const query = `SELECT id AS position, json FROM records ${sql} ORDER BY id LIMIT ?`;
        return db.all<PlacedRow>(query, ...values, limit).map(placeRow<T>);
      }),

    due: dueRecords(dueIndex<T>(db, kind)),

    async dueFrom(time, limit) {
      const query = 'SELECT json FROM records WHERE kind = ? AND dueAt >= ? ORDER BY dueAt LIMIT ?';
      return db
        .all<JsonRow>(query, kind, requireNumber(time), requireLimit(limit))
        .map((row) => parseRow<T>(row));
    },

    async count(idPrefix) {
      const query = `SELECT count(*) AS total FROM
        (SELECT 1 FROM records WHERE kind = ? AND id >= ? AND id < ? LIMIT ${MOST_COUNTED})`;
      return db.get<{ total: number }>(query, kind, ...idsBeginning(idPrefix))?.total ?? 0;
    },
  };
}
