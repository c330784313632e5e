import { AppError } from '../../../base/errors.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Hashing } from '../../people/passwords/hasher.js';
import type { People } from '../../people/people.js';
import { requireRoom, spend } from '../../platform/limits.js';
import type { Platform } from '../../platform/platform.js';
import type { SignInLimits } from './limits.js';

export interface PasswordAttempt {
  /** An email address or a username. */
  login: string;
  password: string;
  /** What the browser holds from `SignInLimits.withMark`. */
  marks?: readonly string[];
}

type Parts = Pick<Platform, 'directory' | 'state' | 'audit'> &
  Pick<People, 'accounts' | 'hasher'> & { signInLimits: SignInLimits };

/** Checks a password. An unknown account and a wrong password take the same path to the same error. */
export class PasswordSignIn {
  constructor(private readonly core: Parts) {}

  async check({ login, password, marks = [] }: PasswordAttempt): Promise<Account> {
    const { accounts, signInLimits, state, hasher, audit } = this.core;
    const account = await accounts.findByLogin(login);
    const limits = await signInLimits.for(login, account, marks);
    await requireRoom(state.windows, limits);

    const matches = await hasher.inTurn(async (hashing) => {
      // Counted as a failure before the hash, so simultaneous guesses cannot overrun the limit. Counting only
      // once in turn keeps a burst of right passwords from filling the window while they wait.
      const takeBack = await spend(state.windows, limits);
      const verified = await hashing.verify(account?.passwordHash ?? null, password);
      if (!account || !verified) return false;
      await takeBack();
      await this.#rehash(account, password, hashing);
      return true;
    });

    if (account && matches && account.status === 'active') return account;
    // What was typed is not recorded: people type passwords into the wrong field.
    const reason = !account ? 'unknown_account' : matches ? 'account_disabled' : 'wrong_password';
    await audit.record('sign_in.failed', { accountId: account?.id, details: { method: 'password', reason } });
    throw matches
      ? new AppError('account_disabled', 401, 'This account is disabled.')
      : new AppError('wrong_credentials', 401, 'The email, username or password is not right.');
  }

  async #rehash({ id, passwordHash }: Account, password: string, hashing: Hashing): Promise<void> {
    if (passwordHash === null || !this.core.hasher.isOutdated(passwordHash)) return;
    const changes = { passwordHash: await hashing.hash(password) };
    await this.core.directory.accounts.update(id, changes, { passwordHash });
  }
}
