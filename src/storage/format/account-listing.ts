import { invalidCursor, readCursor, writeCursor } from '../../base/cursor.js';
import { foldName, type Account, type AccountQuery } from '../contract/accounts.js';
import type { Page } from '../contract/page.js';
import { nameKey, uniqueKey } from './account-keys.js';
import {
  matching,
  newest,
  SEARCHED,
  type AccountFilter,
  type AccountIndex,
  type SearchedField,
} from './account-walks.js';
import { keyOf, LAST_CHARACTER, optionalKey, requireLimit, requireText } from './keys.js';
import { readPage, type Placed } from './paging.js';

/** A page ends early after passing over this many accounts that earlier pages had. */
const MOST_REPEATS = 2000;
const LATER_BATCH = 250;
const FENCE = Symbol('fence');

function matches(account: Account, field: SearchedField, from: string): boolean {
  const key = field === 'name' ? nameKey(account) : account[field] && uniqueKey(field, account[field]);
  return key?.startsWith(from) ?? false;
}

/**
 * Walks the emails, then the usernames, then the names. A position starts with the walk's number. An account
 * that an earlier walk met comes as undefined. A walk that reaches its fence ends the search there.
 */
async function* search(
  index: AccountIndex,
  filter: AccountFilter,
  from: string,
  start: string | undefined,
  firstBatch: number,
): AsyncGenerator<Placed<Account | undefined | typeof FENCE>> {
  if (start !== undefined && !SEARCHED.some((_, walk) => start.startsWith(`${walk}${from}`)))
    throw invalidCursor();
  const first = Number(start?.[0] ?? 0);
  for (const [walk, field] of [...SEARCHED.entries()].slice(first)) {
    let after = walk === first ? start?.slice(1) : undefined;
    for (let batch = firstBatch; ; batch = LATER_BATCH) {
      const { rows, fence } = await matching(
        index,
        filter,
        { field, from, to: from + LAST_CHARACTER, after },
        batch,
      );
      for (const { position, item } of rows) {
        const repeat = SEARCHED.slice(0, walk).some((earlier) => matches(item, earlier, from));
        yield { position: `${walk}${position}`, item: repeat ? undefined : item };
        after = position;
      }
      if (rows.length === batch) continue;
      if (fence === undefined) break;
      yield { position: `${walk}${fence}`, item: FENCE };
      return;
    }
  }
}

export async function listAccounts(index: AccountIndex, query: AccountQuery): Promise<Page<Account>> {
  const filter = { role: optionalKey(query.role), status: optionalKey(query.status) };
  const from = keyOf(foldName(requireText(query.search ?? '')));
  if (from === '') return readPage(query, (before, limit) => newest(index, filter, before, limit));

  const limit = requireLimit(query.limit);
  const start = query.cursor === undefined ? undefined : readCursor(query.cursor);
  const items: Account[] = [];
  let last = '';
  let repeats = 0;
  for await (const { position, item } of search(index, filter, from, start, limit + 1)) {
    if (item === FENCE) return { items, next: writeCursor(position) };
    if (item ? items.length === limit : ++repeats > MOST_REPEATS) return { items, next: writeCursor(last) };
    if (item) items.push(item);
    last = position;
  }
  return { items, next: null };
}
