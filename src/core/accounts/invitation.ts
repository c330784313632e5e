import { DAY } from '../../base/clock.js';
import { invalidFields } from '../../base/errors.js';
import type { Account } from '../../storage/contract/accounts.js';
import type { Core } from '../core.js';
import type { NewAccount } from './fields.js';

export const INVITATION_LIFETIME = 7 * DAY;

/** Creates an account with no password, and mails its owner a link to choose one. Using the link confirms the address. */
export async function invite(
  { accounts, recovery, mailer, audit }: Core,
  fields: Omit<NewAccount, 'password' | 'emailVerified'>,
): Promise<Account> {
  mailer.requireEnabled();
  if (!fields.email) throw invalidFields({ email: { code: 'required', message: 'is required' } });
  const account = await accounts.create(fields);
  const to = account.email ?? '';
  const languages = mailer.languagesFor(account);
  await mailer.send({
    to,
    kind: 'invitation',
    languages,
    link: await recovery.link(account, { email: to }, INVITATION_LIFETIME),
    values: { days: INVITATION_LIFETIME / DAY },
  });
  await audit.record('account.invited', { accountId: account.id });
  return account;
}
