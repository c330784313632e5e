import { accountView, type AccountView } from '../../core/people/accounts/view.js';
import type { Account } from '../../storage/contract/accounts.js';
import type { Call } from '../route.js';

/** The caller's own account, under the id by which the app knows it. An administrator works with the real ids. */
export function ownView({ caller, isAdministrator }: Call, account: Account): AccountView {
  return { ...accountView(account), ...(caller && !isAdministrator && { id: caller.subject }) };
}
