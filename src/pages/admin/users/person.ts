import { splitNames } from '../../../base/typed-list.js';
import { ADMIN_ROLE } from '../../../config/values.js';
import type { Act } from '../../../core/access/sign-in/policy.js';
import type { Page } from '../../../http/page.js';
import { may } from '../../../http/permissions.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { isTicked } from '../forms.js';

/** An administrator's own account has the guards that everybody's has. If false, the request has been answered. */
export async function mayIfOwn(page: Page, account: Account, act: Act | undefined): Promise<boolean> {
  return !act || account.id !== page.person.account.id || may(act)(page);
}

export const personPath = (id: string): string => `/admin/users/${encodeURIComponent(id)}`;

export const personOf = (page: Page): Promise<Account> => page.core.accounts.get(page.param('id'));

/** The forms give the built-in role a box of its own. */
export function rolesOf(page: Page, held?: string[]): string[] {
  return [
    ...new Set([
      ...(isTicked(page, 'administrator') ? [ADMIN_ROLE] : []),
      ...splitNames(page.field('roles'), held),
    ]),
  ];
}
