import { homeOf, nameOf, type Client } from '../core/apps/clients/client.js';
import type { Exit } from './page-errors.js';
import type { Page } from './page.js';

/** The way back to an app whose sign-in cannot go on, if it has a home page. */
export function exitToApp(page: Page, client: Client | undefined): Exit | undefined {
  const href = client && homeOf(client);
  return href ? { href, label: page.t('common.back_to_app', { app: nameOf(client) }) } : undefined;
}
