import { ADMIN_ROLE } from '../../../core/accounts/fields.js';
import type { Page } from '../../../http/page.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { isTicked, linesOf } from '../forms.js';

export const personPath = (id: string): string => `/admin/users/${encodeURIComponent(id)}`;

export const personOf = (page: Page): Promise<Account> => page.core.accounts.get(page.param('id'));

/** The forms give the built-in role a box of its own. */
export function rolesOf(page: Page): string[] {
  return [...new Set([...(isTicked(page, 'administrator') ? [ADMIN_ROLE] : []), ...linesOf(page, 'roles')])];
}
