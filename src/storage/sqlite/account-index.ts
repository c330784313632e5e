import type { Account } from '../contract/accounts.js';
import {
  tagsIn,
  type AccountFilter,
  type AccountIndex,
  type Search,
  type Tag,
} from '../format/account-walks.js';
import { keyOf } from '../format/keys.js';
import { MOST_EXAMINED, type Placed } from '../format/paging.js';
import type { Connection } from './connection.js';
import { placeRow, where, type Condition, type PlacedRow } from './rows.js';

const BY_TAG = 'account_tags t CROSS JOIN accounts a ON a.position = t.position';
const HAS_TAG = 'EXISTS (SELECT 1 FROM account_tags WHERE tag = ? AND position = a.position)';

/** What listings filter by. */
export function tagsOf({ status, roles }: Account): string[] {
  return [`status:${keyOf(status)}`, ...new Set(roles.map((role) => `role:${keyOf(role)}`))];
}

const tagged = (filter: AccountFilter, lead: Tag | undefined): Condition[] =>
  tagsIn(filter).map((tag) => [tag === lead ? 't.tag = ?' : HAS_TAG, `${tag}:${filter[tag]}`]);

/** With two bounds at one end, SQLite might walk to the further one. */
const within = ({ field, from, to, after }: Search, fence?: string): Condition[] => [
  after === undefined ? [`a.${field} >= ?`, from] : [`a.${field} > ?`, after],
  fence === undefined ? [`a.${field} < ?`, to] : [`a.${field} <= ?`, fence],
];

export function accountIndex(db: Connection): AccountIndex {
  function select(
    lead: Tag | undefined,
    conditions: Condition[],
    key: string,
    order: string,
    limit: number,
  ): Placed<Account>[] {
    const { sql, values } = where(conditions);
    const query = `SELECT ${key} AS position, a.json FROM ${lead ? BY_TAG : 'accounts a'} ${sql}
      ORDER BY ${key} ${order} LIMIT ?`;
    return db.all<PlacedRow>(query, ...values, limit).map(placeRow<Account>);
  }

  function fenceIn(table: string, conditions: Condition[], key: string, order: string): string | undefined {
    const { sql, values } = where(conditions);
    const query = `SELECT ${key} AS fence FROM ${table} ${sql} ORDER BY ${key} ${order} LIMIT 1 OFFSET ?`;
    return db.get<{ fence: string }>(query, ...values, MOST_EXAMINED - 1)?.fence;
  }

  return {
    newest(filter, before, { lead, fence }, limit) {
      const key = lead ? 't.position' : 'a.position';
      const range: Condition[] = [
        [`${key} < ?`, before],
        [`${key} >= ?`, fence],
      ];
      return select(lead, [...tagged(filter, lead), ...range], key, 'DESC', limit);
    },

    newestFence: (filter, before, lead) =>
      fenceIn(
        'account_tags',
        [['tag = ? AND position < ?', `${lead}:${filter[lead]}`, before]],
        'position',
        'DESC',
      ),

    matching: (filter, search, { lead, fence }, limit) =>
      select(lead, [...within(search, fence), ...tagged(filter, lead)], `a.${search.field}`, 'ASC', limit),

    matchingFence: (search) => fenceIn('accounts a', within(search), `a.${search.field}`, 'ASC'),
  };
}
