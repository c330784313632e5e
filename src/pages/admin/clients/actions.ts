import { DAY, HOUR } from '../../../base/clock.js';
import { isUnverified, nameOf } from '../../../core/apps/clients/client.js';
import { requireEditable } from '../../../core/platform/source.js';
import type { Page } from '../../../http/page.js';
import { choiceOf } from '../forms.js';
import { showOnce } from '../once.js';
import { askingRoutes, done, type AdminRoute, type Question } from '../route.js';
import { clientPath } from './kinds.js';

const OVERLAPS = { day: DAY, week: 7 * DAY, hour: HOUR, none: 0 };
const OVERLAP_NAMES = Object.keys(OVERLAPS) as (keyof typeof OVERLAPS)[];

async function aboutRotation(page: Page): Promise<Question> {
  const client = requireEditable(await page.core.clients.get(page.query('id')));
  return {
    name: nameOf(client),
    back: clientPath(client.id, 'connect'),
    choice: { name: 'overlap', values: OVERLAP_NAMES },
  };
}

async function rotate(page: Page): Promise<void> {
  const overlap = OVERLAPS[choiceOf(page, 'overlap', OVERLAP_NAMES)];
  const { client, secret } = await page.core.clients.rotateSecret(page.query('id'), overlap);
  await showOnce(page, secret, '/admin/clients/connect', { id: client.id });
}

async function aboutDeletion(page: Page): Promise<Question> {
  const client = await page.core.clients.get(page.query('id'));
  if (!isUnverified(client)) requireEditable(client);
  return { name: nameOf(client), back: clientPath(client.id) };
}

async function remove(page: Page): Promise<void> {
  await page.core.clients.delete(page.query('id'));
  done(page, 'delete_app', '/admin/clients');
}

export const clientActionRoutes: AdminRoute[] = [
  ...askingRoutes('/admin/clients/rotate-secret', 'rotate_secret', aboutRotation, rotate),
  ...askingRoutes('/admin/clients/delete', 'delete_app', aboutDeletion, remove),
];
