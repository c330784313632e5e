import type { AuditEvent, AuditFilter, AuditStore } from '../contract/audit.js';
import { positionsWithin } from '../format/audit-range.js';
import { keyOf, optionalKey, orderKey, requireLimit, timeKey } from '../format/keys.js';
import { readPage } from '../format/paging.js';
import type { Connection, Value } from './connection.js';
import { placeRow, where, type PlacedRow } from './rows.js';

const INSERT = `INSERT INTO audit (id, position, type, accountId, clientId, json)
  VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`;
const PRUNE = `DELETE FROM audit WHERE rowid IN
  (SELECT rowid FROM audit WHERE position < ? ORDER BY position LIMIT ?)`;

function matching(filter: AuditFilter, before?: string): { sql: string; values: Value[] } {
  const { sql, values } = where([
    ['type = ?', optionalKey(filter.type)],
    ['accountId = ?', optionalKey(filter.accountId)],
    ['clientId = ?', optionalKey(filter.clientId)],
    ['position >= ? AND position < ?', ...positionsWithin(filter, before)],
  ]);
  // The most selective first, which the planner cannot know.
  const index = (['accountId', 'clientId', 'type'] as const).find(
    (name) => optionalKey(filter[name]) !== null,
  );
  return { sql: `FROM audit INDEXED BY audit_${index ?? 'position'} ${sql}`, values };
}

export function sqliteAudit(db: Connection): AuditStore {
  function add(event: AuditEvent): void {
    const { id, at, type, accountId, clientId } = event;
    const keys = [keyOf(id), orderKey(at, id), keyOf(type), optionalKey(accountId), optionalKey(clientId)];
    db.run(INSERT, ...keys, JSON.stringify(event));
  }

  return {
    append: async (events, { durable } = {}) =>
      db.withSynchronous(durable ? 'FULL' : 'NORMAL', () => db.transaction(() => events.forEach(add))),

    list: (page, filter) =>
      readPage(page, (before, limit) => {
        const { sql, values } = matching(filter, before);
        const query = `SELECT position, json ${sql} ORDER BY position DESC LIMIT ?`;
        return db.all<PlacedRow>(query, ...values, limit).map(placeRow<AuditEvent>);
      }),

    async count(filter) {
      const { sql, values } = matching(filter);
      return db.get<{ total: number }>(`SELECT count(*) AS total ${sql}`, ...values)?.total ?? 0;
    },

    prune: async (before, limit) =>
      db.withSynchronous('NORMAL', () => db.run(PRUNE, timeKey(before), requireLimit(limit))),
  };
}
