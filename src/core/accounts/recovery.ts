import { HOUR } from '../../base/clock.js';
import { AppError } from '../../base/errors.js';
import type { Account } from '../../storage/contract/accounts.js';
import type { Core } from '../core.js';
import { linkExpired } from './links.js';

interface RecoveryLink {
  accountId: string;
  stamp: string;
}

/** Links that let their holder choose an account's password. */
export class Recovery {
  constructor(private readonly core: Pick<Core, 'issuer' | 'links' | 'accounts' | 'audit'>) {}

  async link(account: Account): Promise<string> {
    if (account.status !== 'active') throw new AppError('account_disabled', 409, 'This account is disabled.');
    const value: RecoveryLink = { accountId: account.id, stamp: account.stamp };
    const token = await this.core.links.issue('recovery', value, HOUR);
    await this.core.audit.record('recovery.issued', { accountId: account.id });
    return `${this.core.issuer}/reset?token=${token}`;
  }

  async accountOf(token: string): Promise<Account> {
    const { accountId, stamp } = await this.core.links.peek<RecoveryLink>('recovery', token);
    const account = await this.core.accounts.findStanding(accountId, stamp);
    if (!account) throw linkExpired();
    return account;
  }

  async reset(token: string, password: string): Promise<Account> {
    const account = await this.accountOf(token);
    return this.core.links.use('recovery', token, () =>
      this.core.accounts.setPassword(account, password, 'reset'),
    );
  }
}
