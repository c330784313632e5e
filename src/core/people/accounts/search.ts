import { invalidCursor } from '../../../base/cursor.js';
import type { Account, AccountQuery, AccountStore } from '../../../storage/contract/accounts.js';
import type { Page } from '../../../storage/contract/page.js';
import { spellingsOf } from '../../platform/mail/addresses.js';

/** Lists accounts. An address is searched for in one spelling after another, and the cursor says in which. */
export async function searchAccounts(store: AccountStore, query: AccountQuery): Promise<Page<Account>> {
  const spellings = spellingsOf(query.search ?? '');
  if (spellings.length === 1) return store.list(query);
  const [, first = '0', start = query.cursor] = /^(\d+)\.(.*)$/.exec(query.cursor ?? '') ?? [];
  if (Number(first) >= spellings.length) throw invalidCursor();
  const items: Account[] = [];
  for (const [walk, search] of [...spellings.entries()].slice(Number(first))) {
    if (items.length >= query.limit) return { items, next: `${walk}.` };
    const cursor = (walk === Number(first) && start) || undefined;
    const page = await store.list({ ...query, search, cursor, limit: query.limit - items.length });
    items.push(...page.items.filter(({ id }) => !items.some((item) => item.id === id)));
    if (page.next) return { items, next: `${walk}.${page.next}` };
  }
  return { items, next: null };
}
