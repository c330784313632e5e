import { nameOf } from '../../core/apps/clients/client.js';
import { isOwnAct } from '../../core/platform/audit/view.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { signedIn } from '../../http/permissions.js';
import type { AuditEvent } from '../../storage/contract/audit.js';

const WORRYING = new Set(['sign_in.failed', 'second_factor.failed', 'second_factor.limited', 'token.reused']);

async function describe({ core, t }: Page, event: AuditEvent): Promise<object> {
  const client = event.clientId === undefined ? undefined : await core.clients.find(event.clientId);
  return {
    at: event.at,
    text: t(`activity.${event.type}`, {
      app: client ? nameOf(client) : (event.clientId ?? ''),
      name: String(event.details['name'] ?? ''),
    }),
    address: isOwnAct(event) ? event.address : undefined,
    worrying: WORRYING.has(event.type),
  };
}

/** Shows the events that the catalogues have words for. */
async function show(page: Page): Promise<void> {
  const { audit, messages } = page.core;
  const request = { limit: 30, cursor: page.query('cursor') || undefined };
  const { items, next } = await audit.list(request, { accountId: page.person.account.id });
  const shown = items.filter(({ type }) => messages.has(`activity.${type}`));
  page.render('account/activity', {
    events: await Promise.all(shown.map((event) => describe(page, event))),
    older: next,
  });
}

export const activityRoutes: PageRoute[] = [
  { method: 'GET', path: '/account/activity', permission: signedIn, handle: show },
];
