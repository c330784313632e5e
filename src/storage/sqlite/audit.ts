import type { AuditEvent, AuditStore } from '../contract/audit.js';
import { auditListing } from '../format/audit-listing.js';
import { keyOf, optionalKey, orderKey, requireLimit, timeKey } from '../format/keys.js';
import { auditIndex } from './audit-index.js';
import type { Connection } from './connection.js';

const INSERT = `INSERT INTO audit (id, position, type, accountId, clientId, json)
  VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`;
const PRUNE = `DELETE FROM audit WHERE rowid IN
  (SELECT rowid FROM audit WHERE position < ? ORDER BY position LIMIT ?)`;

export function sqliteAudit(db: Connection): AuditStore {
  function add(event: AuditEvent): void {
    const { id, at, type, accountId, clientId } = event;
    const keys = [keyOf(id), orderKey(at, id), keyOf(type), optionalKey(accountId), optionalKey(clientId)];
    db.run(INSERT, ...keys, JSON.stringify(event));
  }

  return {
    append: async (events, { durable } = {}) =>
      db.withSynchronous(durable ? 'FULL' : 'NORMAL', () => db.transaction(() => events.forEach(add))),

    ...auditListing(auditIndex(db)),

    indexOlder: async () => 0,

    prune: async (before, limit) =>
      db.withSynchronous('NORMAL', () => db.run(PRUNE, timeKey(before), requireLimit(limit))),
  };
}
