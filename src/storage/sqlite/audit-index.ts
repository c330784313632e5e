import type { AuditEvent } from '../contract/audit.js';
import type { AuditIndex, AuditWalk } from '../format/audit-listing.js';
import { keyOf } from '../format/keys.js';
import type { Connection, Value } from './connection.js';
import { placeRow, where, type Condition, type PlacedRow } from './rows.js';

/** The actor is indexed straight from the event, as JSON text, so it is there whichever version wrote the row. */
const having = ([field, text]: AuditWalk['wanted'][number]): Condition =>
  field === 'actor' ? ["json -> '$.actor' = ?", JSON.stringify(text)] : [`${field} = ?`, keyOf(text)];

function along({ wanted, lead, low, high }: AuditWalk): { sql: string; values: Value[] } {
  const { sql, values } = where([...wanted.map(having), ['position >= ? AND position < ?', low, high]]);
  return { sql: `FROM audit INDEXED BY audit_${lead ?? 'position'} ${sql}`, values };
}

export function auditIndex(db: Connection): AuditIndex {
  return {
    fence(walk, nth) {
      const { sql, values } = along({
        ...walk,
        wanted: walk.wanted.filter(([field]) => field === walk.lead),
      });
      const query = `SELECT position ${sql} ORDER BY position DESC LIMIT 1 OFFSET ?`;
      return db.get<{ position: string }>(query, ...values, nth - 1)?.position;
    },

    read(walk, limit) {
      const { sql, values } = along(walk);
      const query = `SELECT position, json ${sql} ORDER BY position DESC LIMIT ?`;
      return db.all<PlacedRow>(query, ...values, limit).map(placeRow<AuditEvent>);
    },

    count(walk) {
      const { sql, values } = along(walk);
      return db.get<{ total: number }>(`SELECT count(*) AS total ${sql}`, ...values)?.total ?? 0;
    },
  };
}
