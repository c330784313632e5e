import { ADMIN_ROLE, isLoopback } from '../../../config/values.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Platform } from '../../platform/platform.js';

/** Whether one of the account's roles requires a second factor. */
export function rolesRequireFactor({
  config,
  issuer,
}: Pick<Platform, 'config' | 'issuer'>): (account: Account) => boolean {
  const roles = config.second_factor.required_for_roles ?? (isLoopback(issuer) ? [] : [ADMIN_ROLE]);
  return (account) => account.roles.some((role) => roles.includes(role));
}
