import { z } from 'zod';
import { taken } from '../../../base/errors.js';
import { ADMIN_ROLE } from '../../../config/values.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from './accounts.js';
import type { EmailChange } from './email-change.js';
import { email, emailFor, roles } from './fields.js';
import { profileSchema, updateProfile } from './profile.js';

/** What only an administrator may set. */
export const administeredFields = {
  email: email.optional().describe('Counts as verified. The old address is told.'),
  password: z.string().optional().describe("Ends the account's tokens and sessions."),
  roles: roles.optional(),
  status: z.enum(['active', 'disabled']).optional(),
};

export const accountChangesSchema = profileSchema.extend(administeredFields);

/** What the changes amount to when the account is the administrator's own, if they are sensitive. */
export function actOfChanges(
  account: Account,
  {
    email = account.email ?? undefined,
    password,
    username = account.username,
  }: z.output<typeof accountChangesSchema>,
): 'change_way_in' | 'change_account' | undefined {
  if (password !== undefined || email !== (account.email ?? undefined)) return 'change_way_in';
  return username === account.username ? undefined : 'change_account';
}

type Parts = Pick<Platform, 'audit'> & { accounts: Accounts; emailChange: EmailChange };

/** Makes an administrator's changes. All that could refuse one is checked before the first is made. */
export async function administerAccount(
  core: Parts,
  before: Account,
  changes: z.output<typeof accountChangesSchema>,
): Promise<Account> {
  const { accounts, emailChange } = core;
  const { email: typed, password, roles, status, ...profile } = changes;
  const email = typed === undefined ? undefined : emailFor(before, typed);
  if (password !== undefined)
    await accounts.checkNewPassword(password, {
      ...before,
      ...changes,
      username: changes.username ?? before.username,
    });
  const holders = {
    email: email && (await accounts.holderOf(email)),
    username: changes.username && (await accounts.findByLogin(changes.username)),
  };
  for (const field of ['email', 'username'] as const) {
    const holder = holders[field];
    if (holder && holder.id !== before.id) throw taken(field);
  }
  if (status === 'disabled' || roles?.includes(ADMIN_ROLE) === false)
    await accounts.requireAnotherAdministrator(before);

  let account = before;
  if (email !== undefined && email !== account.email) account = await emailChange.set(account, email);
  account = await updateProfile(core, account, profile);
  if (roles && roles.join('\n') !== account.roles.join('\n'))
    account = await accounts.setRoles(account.id, roles);
  if (status && status !== account.status)
    account = await accounts[status === 'active' ? 'enable' : 'disable'](account.id);
  return password === undefined ? account : accounts.setPassword(account, password, 'changed');
}
