import type { Account } from '../contract/accounts.js';
import type { AccountFilter, AccountIndex } from '../format/account-listing.js';
import { keyOf } from '../format/keys.js';
import type { Placed } from '../format/paging.js';
import type { Connection } from './connection.js';
import { placeRow, where, type Condition, type PlacedRow } from './rows.js';

/** A tag with fewer holders than this is cheaper to read whole and sort than to test along another index. */
const RARE = 5000;
const BY_TAG = 'account_tags t CROSS JOIN accounts a ON a.position = t.position';
const HAS_TAG = 'EXISTS (SELECT 1 FROM account_tags WHERE tag = ? AND position = a.position)';

/** What listings filter by. */
export function tagsOf({ status, roles }: Account): string[] {
  return [`status:${keyOf(status)}`, ...new Set(roles.map((role) => `role:${keyOf(role)}`))];
}

export function accountIndex(db: Connection): AccountIndex {
  /** The planner has no statistics for single tags, so the one to start from is chosen here. */
  function rarestFirst({ role, status }: AccountFilter): { tag: string; holders: number }[] {
    const count = `SELECT count(*) AS holders FROM (SELECT 1 FROM account_tags WHERE tag = ? LIMIT ${RARE})`;
    return [...(role === null ? [] : [`role:${role}`]), ...(status === null ? [] : [`status:${status}`])]
      .map((tag) => ({ tag, holders: db.get<{ holders: number }>(count, tag)?.holders ?? 0 }))
      .sort((a, b) => a.holders - b.holders);
  }

  function select(
    from: string,
    conditions: Condition[],
    key: string,
    order: string,
    limit: number,
  ): Placed<Account>[] {
    const { sql, values } = where(conditions);
    const query = `SELECT ${key} AS position, a.json FROM ${from} ${sql} ORDER BY ${key} ${order} LIMIT ?`;
    return db.all<PlacedRow>(query, ...values, limit).map(placeRow<Account>);
  }

  return {
    newest(filter, before, limit) {
      const [first, second] = rarestFirst(filter);
      const key = first ? 't.position' : 'a.position';
      const conditions: Condition[] = [
        ['t.tag = ?', first?.tag],
        [HAS_TAG, second?.tag],
        [`${key} < ?`, before],
      ];
      return select(first ? BY_TAG : 'accounts a', conditions, key, 'DESC', limit);
    },

    matching(filter, { field, from, to, after }, limit) {
      const [first, second] = rarestFirst(filter);
      const byTag = first !== undefined && first.holders < RARE;
      const conditions: Condition[] = [
        after === undefined ? [`a.${field} >= ?`, from] : [`a.${field} > ?`, after],
        [`a.${field} < ?`, to],
        [byTag ? 't.tag = ?' : HAS_TAG, first?.tag],
        [HAS_TAG, second?.tag],
      ];
      return select(byTag ? BY_TAG : 'accounts a', conditions, `a.${field}`, 'ASC', limit);
    },
  };
}
