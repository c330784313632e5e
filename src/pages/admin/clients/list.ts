import { isUnverified, nameOf, type Client } from '../../../core/apps/clients/client.js';
import { loginOf } from '../../../core/people/accounts/fields.js';
import type { Page } from '../../../http/page.js';
import { foldName } from '../../../storage/contract/accounts.js';
import type { AdminRoute } from '../route.js';
import { kindOf } from './kinds.js';

const PAGE_SIZE = 25;

/** What heads each page about a client, and its row in the list. */
export function summaryOf(client: Client): object {
  const { id, source } = client;
  return { id, source, name: nameOf(client), kind: kindOf(client), unverified: isUnverified(client) };
}

async function showClients(page: Page): Promise<void> {
  const search = page.query('search');
  const found = (await page.core.clients.list())
    .filter((client) => foldName(`${nameOf(client)} ${client.id}`).includes(foldName(search)))
    .sort((a, b) => Number(isUnverified(a)) - Number(isUnverified(b)) || nameOf(a).localeCompare(nameOf(b)));
  const cursor = page.query('cursor');
  const start = /^\d+$/.test(cursor) ? Number(cursor) : 0;
  const end = start + PAGE_SIZE;
  page.render('admin/clients/list', {
    apps: found.slice(start, end).map(summaryOf),
    values: { search },
    paging: {
      path: '/admin/clients',
      query: { search },
      cursor,
      next: end < found.length ? String(end) : null,
    },
  });
}

async function showConsents(page: Page): Promise<void> {
  const { clients, consents, accounts } = page.core;
  const client = await clients.get(page.query('id'));
  const cursor = page.query('cursor') || undefined;
  const { items, next } = await consents.ofClient(client.id, { limit: PAGE_SIZE, cursor });
  const rows = items
    .filter(({ clientStamp }) => clientStamp === client.stamp)
    .map(async ({ accountId, identity, resources, updatedAt }) => {
      const account = await accounts.find(accountId);
      const scopes = [...identity, ...resources.flatMap((resource) => resource.scopes)];
      return account ? [{ id: accountId, login: loginOf(account), scopes, updatedAt }] : [];
    });
  page.render('admin/clients/consents', {
    app: summaryOf(client),
    firstParty: client.metadata.first_party,
    people: (await Promise.all(rows)).flat(),
    paging: { path: '/admin/clients/consents', query: { id: client.id }, cursor, next },
  });
}

export const clientListRoutes: AdminRoute[] = [
  { method: 'GET', path: '/admin/clients', handle: showClients },
  { method: 'GET', path: '/admin/clients/consents', handle: showConsents },
];
