import { EVENT_TYPES } from '../../base/event-types.js';
import { titleOf, webhookView } from '../../core/operations/webhooks/view.js';
import type { Webhook } from '../../core/operations/webhooks/webhooks.js';
import { requireEditable } from '../../core/platform/source.js';
import { withQuery } from '../../http/local-path.js';
import type { Page } from '../../http/page.js';
import { requireUnchanged, textOf, valuesFor, versionOf } from './forms.js';
import { showOnce, takeSecret } from './once.js';
import { askingRoutes, done, formRoutes, type AdminRoute, type Draw, type Question } from './route.js';

const SETTINGS = '/admin/webhooks/settings';

const pathOf = (id: string): string => withQuery(SETTINGS, { id });
const chosen = (page: Page): Promise<Webhook> => page.core.webhooks.get(page.query('id'));

function read(page: Page): object {
  const events = page.form.getAll('events');
  return {
    name: textOf(page, 'name'),
    url: textOf(page, 'url'),
    events: events.includes('*') ? ['*'] : events,
  };
}

async function list(page: Page): Promise<void> {
  const all = await page.core.webhooks.list();
  page.render('admin/webhooks/list', {
    hooks: await Promise.all(all.map((hook) => webhookView(page.core, hook))),
  });
}

const drawing =
  (find: (page: Page) => Promise<Webhook | undefined>): Draw =>
  async (page, locals, status) => {
    const hook = await find(page);
    page.render(
      'admin/webhooks/settings',
      {
        ...locals,
        hook: hook && (await webhookView(page.core, hook)),
        values: valuesFor(page, { name: '', url: '', events: [], ...hook?.fields }),
        version: hook && versionOf(hook.fields),
        secret: await takeSecret(page),
        types: EVENT_TYPES,
      },
      status,
    );
  };

async function create(page: Page): Promise<void> {
  const { webhook, secret } = await page.core.webhooks.create(read(page));
  await showOnce(page, secret, SETTINGS, { id: webhook.id });
}

async function save(page: Page): Promise<void> {
  const { id, fields } = requireEditable(await chosen(page));
  requireUnchanged(page, fields);
  await page.core.webhooks.update(id, read(page));
  done(page, 'saved', pathOf(id));
}

async function test(page: Page): Promise<void> {
  const id = page.query('id');
  const { outcome } = await page.core.deliveries.test(id);
  if (outcome === 'delivered') done(page, 'webhook_tested', pathOf(id));
  else page.redirect(pathOf(id));
}

async function question(page: Page): Promise<Question> {
  const webhook = requireEditable(await chosen(page));
  return { name: titleOf(webhook), back: pathOf(webhook.id) };
}

async function rotate(page: Page): Promise<void> {
  const { webhook, secret } = await page.core.webhooks.rotateSecret(page.query('id'));
  await showOnce(page, secret, SETTINGS, { id: webhook.id });
}

async function remove(page: Page): Promise<void> {
  await page.core.webhooks.delete(page.query('id'));
  done(page, 'delete_webhook', '/admin/webhooks');
}

export const webhookRoutes: AdminRoute[] = [
  { method: 'GET', path: '/admin/webhooks', handle: list },
  ...formRoutes(
    '/admin/webhooks/new',
    drawing(async () => undefined),
    create,
  ),
  ...formRoutes(SETTINGS, drawing(chosen), save),
  { method: 'POST', path: '/admin/webhooks/test', handle: test },
  ...askingRoutes('/admin/webhooks/rotate-secret', 'rotate_webhook', question, rotate),
  ...askingRoutes('/admin/webhooks/delete', 'delete_webhook', question, remove),
];
