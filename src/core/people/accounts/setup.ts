import { DAY } from '../../../base/clock.js';
import { AppError } from '../../../base/errors.js';
import { ADMIN_ROLE } from '../../../config/values.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from './accounts.js';
import type { NewAccount } from './fields.js';

/** The first administrator is whoever can read the server's output, not the first visitor. */
export class Setup {
  constructor(
    private readonly core: Pick<Platform, 'issuer' | 'state' | 'clock' | 'links'> & { accounts: Accounts },
  ) {}

  /** A new link, unless an administrator exists. */
  async link(): Promise<string | undefined> {
    if (await this.core.accounts.hasAdministrator()) return undefined;
    return `${this.core.issuer}/setup?token=${await this.core.links.issue('setup', {}, DAY)}`;
  }

  async check(token: string): Promise<void> {
    if (await this.core.accounts.hasAdministrator()) {
      throw new AppError('setup_done', 410, 'An administrator already exists.');
    }
    await this.core.links.peek('setup', token).catch((error: unknown) => {
      if (!(error instanceof AppError) || error.code !== 'link_expired') throw error;
      throw new AppError(
        'setup_link_needed',
        403,
        'Open the setup link that the server printed when it started.',
      );
    });
  }

  async complete(token: string, fields: Pick<NewAccount, 'email' | 'name' | 'password'>): Promise<Account> {
    const { accounts, links } = this.core;
    await this.check(token);
    const account = await accounts.prepare({ ...fields, roles: [ADMIN_ROLE], emailVerified: true });
    // Every start prints a link of its own, and only one of them may work.
    return withLock(this.core, 'administrators', async () => {
      await this.check(token);
      return links.use('setup', token, () => accounts.insert(account));
    });
  }
}
