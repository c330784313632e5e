import { AppError, invalidFields } from '../../../base/errors.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Job } from '../../platform/jobs/jobs.js';
import { linkExpired } from '../../platform/links.js';
import { isSameMailbox } from '../../platform/mail/addresses.js';
import type { Letter } from '../../platform/mail/mailer.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from './accounts.js';
import { emailFor, loginOf, storedSpelling } from './fields.js';

interface ChangeLink {
  accountId: string;
  stamp: string;
  from: string | null;
  to: string;
}

type Parts = Pick<Platform, 'config' | 'issuer' | 'links' | 'mailer' | 'audit'> & { accounts: Accounts };

/** A new address counts once it is confirmed. Asking for the present one confirms that. */
export class EmailChange {
  constructor(private readonly core: Parts) {}

  /** Ends in the same way whether or not another account has the address. */
  async request(account: Account, typed: unknown, uiLocales?: string): Promise<void> {
    const { config, issuer, accounts, links, mailer, audit } = this.core;
    mailer.requireEnabled();
    const to = emailFor(account, typed);
    if (to === account.email && account.emailVerified) {
      throw invalidFields({
        email: { code: 'email_unchanged', message: 'is already the address of this account' },
      });
    }
    await mailer.admit(to, 'email-change');
    const holder = await accounts.holderOf(to);
    const lifetime = config.lifetimes.confirmation_link;
    const link: ChangeLink = { accountId: account.id, stamp: account.stamp, from: account.email, to };
    const token = await links.issue('email-change', link, lifetime, account.id);
    const languages = mailer.languagesFor(account);
    const values = { login: loginOf(account), lifetime: mailer.describeLifetime(lifetime, languages) };
    const letter: Letter =
      holder && holder.id !== account.id
        ? {
            to: storedSpelling(holder, to),
            kind: 'address_taken',
            languages: [holder.profile.locale, ...languages],
          }
        : {
            to,
            kind: 'confirm_change',
            languages,
            values,
            uiLocales,
            link: `${issuer}/confirm-email?token=${token}`,
          };
    if (isSameMailbox(account.email, to)) return mailer.send(letter);
    const along = [mailer.sending(letter)];
    await audit.commit('email.change_requested', { accountId: account.id, details: { email: to }, along });
  }

  async read(token: string): Promise<{ account: Account; to: string }> {
    const link = await this.core.links.peek<ChangeLink>('email-change', token);
    const account = await this.core.accounts.findStanding(link.accountId, link.stamp);
    if (!account || account.email !== link.from) throw linkExpired();
    return { account, to: link.to };
  }

  /** Only for whoever is signed in to the account: the address's owner may be a stranger who was sent the link. */
  async confirm(token: string, signedInAs: string): Promise<Account> {
    const { account, to } = await this.read(token);
    if (account.id !== signedInAs)
      throw new AppError('other_account', 403, 'This link is for another account.');
    return this.core.links.use('email-change', token, () => this.set(account, to));
  }

  /** Sets an address that is confirmed, or that an administrator vouches for, and announces it at the old one. */
  async set(account: Account, address: string): Promise<Account> {
    const { accounts, audit, mailer, links } = this.core;
    const to = emailFor(account, address);
    const subject = { accountId: account.id, details: { email: to } };
    const write = (job: Job): Promise<Account> => accounts.setEmail(account, to, job);
    if (isSameMailbox(account.email, to)) return audit.act('email.confirmed', subject, write);
    const along = [
      ...(await links.ending(account.id)),
      mailer.notifying(account, { kind: 'address_replaced', values: { email: to } }),
    ];
    return audit.act('email.changed', { ...subject, along }, write);
  }
}
