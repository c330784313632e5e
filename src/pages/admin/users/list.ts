import { accountView } from '../../../core/people/accounts/view.js';
import type { Page } from '../../../http/page.js';
import { fillPage } from '../../../storage/contract/page.js';
import type { AdminRoute } from '../route.js';

async function show(page: Page): Promise<void> {
  const { accounts } = page.core;
  const filter = {
    search: page.query('search').trim().slice(0, 254) || undefined,
    role: page.query('role').trim().slice(0, 150) || undefined,
    status: (['active', 'disabled'] as const).find((status) => status === page.query('status')),
  };
  const cursor = page.query('cursor') || undefined;
  const { items, next } = await fillPage((part) => accounts.list({ ...filter, ...part }), {
    cursor,
    limit: 25,
  });
  // An id is what a log or a token gives an operator to go on.
  const byId = filter.search && !cursor && items.length === 0 && (await accounts.find(filter.search));
  page.render('admin/users/list', {
    people: (byId ? [byId] : items).map(accountView),
    values: filter,
    paging: { path: '/admin/users', query: filter, cursor, next },
  });
}

export const userListRoutes: AdminRoute[] = [{ method: 'GET', path: '/admin/users', handle: show }];
