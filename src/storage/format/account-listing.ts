import { foldName, type Account, type AccountQuery } from '../contract/accounts.js';
import type { Page } from '../contract/page.js';
import { keyOf, LAST_CHARACTER, optionalKey, requireText } from './keys.js';
import { invalidCursor, readPage, type Placed } from './paging.js';

const SEARCHED = ['email', 'username', 'name'] as const;
export type SearchedField = (typeof SEARCHED)[number];

/** Keys, not the caller's text. */
export interface AccountFilter {
  role: string | null;
  status: string | null;
}

export interface Search {
  field: SearchedField;
  /** Matching keys are `from <= key < to`. */
  from: string;
  to: string;
  after: string | undefined;
  /** An account that matches in one of these fields has been listed already. */
  except: SearchedField[];
}

type Rows = Placed<Account>[] | Promise<Placed<Account>[]>;

/** The two walks along an index from which every listing is made. */
export interface AccountIndex {
  newest(filter: AccountFilter, before: string | undefined, limit: number): Rows;
  matching(filter: AccountFilter, search: Search, limit: number): Rows;
}

/** A search walks the emails, then the usernames, then the names. A position starts with the walk's number. */
export async function listAccounts(index: AccountIndex, query: AccountQuery): Promise<Page<Account>> {
  const filter = { role: optionalKey(query.role), status: optionalKey(query.status) };
  const from = keyOf(foldName(requireText(query.search ?? '')));
  if (from === '') return readPage(query, (before, limit) => index.newest(filter, before, limit));

  return readPage(query, async (position, limit) => {
    if (position !== undefined && !/^[012]/.test(position)) throw invalidCursor();
    const first = Number(position?.[0] ?? 0);
    const found: Placed<Account>[] = [];
    for (const [walk, field] of SEARCHED.entries()) {
      if (walk < first || found.length === limit) continue;
      const after = walk === first ? position?.slice(1) : undefined;
      if (after !== undefined && !after.startsWith(from)) throw invalidCursor();
      const search = { field, from, to: from + LAST_CHARACTER, after, except: SEARCHED.slice(0, walk) };
      const rows = await index.matching(filter, search, limit - found.length);
      for (const row of rows) found.push({ ...row, position: `${walk}${row.position}` });
    }
    return found;
  });
}
