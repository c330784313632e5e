import { DAY } from '../../../base/clock.js';
import { invalidFields } from '../../../base/errors.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Letter } from '../../platform/mail/mailer.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from '../accounts/accounts.js';
import type { NewAccount } from '../accounts/fields.js';
import type { Recovery } from './recovery.js';

export const INVITATION_LIFETIME = 7 * DAY;

type Parts = Pick<Platform, 'audit' | 'mailer'> & { accounts: Accounts; recovery: Recovery };

/** Creates an account with no password, and mails its owner a link to choose one. Using the link confirms the address. */
export async function invite(
  { accounts, recovery, mailer, audit }: Parts,
  fields: Omit<NewAccount, 'password' | 'emailVerified'>,
): Promise<Account> {
  mailer.requireEnabled();
  if (!fields.email) throw invalidFields({ email: { code: 'required', message: 'is required' } });
  const account = await accounts.prepare(fields);
  const [to, subject] = [account.email ?? '', { accountId: account.id }];
  const letter: Letter = {
    to,
    kind: 'invitation',
    languages: mailer.languagesFor(account),
    link: await recovery.draftLink(account, { email: to }, INVITATION_LIFETIME),
    values: { days: INVITATION_LIFETIME / DAY },
  };
  return accounts.insert(account, async () => [
    mailer.sending(letter),
    ...(await audit.steps('recovery.issued', subject)),
    ...(await audit.steps('account.invited', subject)),
  ]);
}
