import { connectedApps } from '../../core/access/consents/connected-apps.js';
import { publisherOf } from '../../core/apps/clients/client.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { signedIn } from '../../http/permissions.js';
import { describeAccess } from '../sign-in/consent.js';

async function show(page: Page): Promise<void> {
  const apps = await connectedApps(page.core, page.person.account);
  page.render('account/apps', {
    apps: apps.map(({ client, view, access }) => ({
      ...view,
      publisher: publisherOf(client),
      allowed: describeAccess(page, access),
    })),
  });
}

async function withdraw(page: Page): Promise<void> {
  const client = await page.core.clients.find(page.field('client_id'));
  if (client) await page.core.consents.withdraw(page.person.account.id, client.id);
  page.notify('account.notices.app');
  page.redirect('/account/apps');
}

export const appRoutes: PageRoute[] = [
  { method: 'GET', path: '/account/apps', permission: signedIn, handle: show },
  { method: 'POST', path: '/account/apps', permission: signedIn, handle: withdraw },
];
