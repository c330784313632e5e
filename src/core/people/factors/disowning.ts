import { DAY } from '../../../base/clock.js';
import { invalidFields } from '../../../base/errors.js';
import { randomId } from '../../../base/random.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { limitsOf, spend } from '../../platform/limits.js';
import { linkExpired } from '../../platform/links.js';
import type { Platform } from '../../platform/platform.js';
import { credentialsOf, type NamedCredential } from '../accounts/ways-in.js';
import type { PasswordHasher } from '../passwords/hasher.js';
import type { Withdrawals } from '../proofs/withdrawals.js';
import type { Recovery } from '../recovery/recovery.js';
import type { Factor, FactorRecords, Held } from './records.js';

export const DISOWN_LIFETIME = 3 * DAY;

/** It holds no stamp, so that it outlives a password reset. */
interface DisownLink {
  accountId: string;
  email: string;
  credentialId: string;
  /** Tells the credential from a later one with the same id. */
  createdAt: number;
  /** As it was when the credential was added. */
  passwordHash: string;
}

type Parts = Pick<Platform, 'config' | 'issuer' | 'directory' | 'state' | 'links' | 'audit'> & {
  hasher: PasswordHasher;
  withdrawals: Withdrawals;
  recovery: Recovery;
};

/**
 * "This was not me": takes back a way in that somebody added with a stolen password. It asks for the password of
 * that moment, which whoever has only the mailbox cannot get by a reset.
 */
export class Disowning {
  constructor(
    private readonly core: Parts,
    private readonly records: FactorRecords,
  ) {}

  /**
   * An account with no password gets none: it has nothing to prove itself with but the mailbox. Nor does a factor
   * that an established one let in, or the password and the mailbox would together get round that.
   */
  async link(
    { id: accountId, email, passwordHash }: Account,
    credentialId: string,
  ): Promise<string | undefined> {
    const credential = await this.records.store.get(credentialId);
    if (!email || !passwordHash || credential?.accountId !== accountId) return undefined;
    const since = 'guardedSince' in credential ? credential.guardedSince : undefined;
    if (since !== undefined && credential.createdAt - since >= DISOWN_LIFETIME) return undefined;
    const link: DisownLink = {
      accountId,
      email,
      credentialId,
      createdAt: credential.createdAt,
      passwordHash,
    };
    const token = await this.core.links.issue('disown', link, DISOWN_LIFETIME, accountId);
    return `${this.core.issuer}/not-me?token=${token}`;
  }

  async read(token: string): Promise<{ account: Account; credential: NamedCredential }> {
    return this.#resolve(await this.core.links.peek<DisownLink>('disown', token));
  }

  /** Gives the link with which to choose a new password. The old one stops working at once. */
  async disown(token: string, password: string): Promise<string> {
    const { links, withdrawals, recovery } = this.core;
    await this.#checkPassword(await links.peek<DisownLink>('disown', token), password);
    return links.use('disown', token, async (link: DisownLink) => {
      const { accountId, email } = link;
      const account = await this.records.locked(accountId, async (held) => {
        const { credential } = await this.#resolve(link);
        const subject = { accountId, details: { credential_id: credential.id } };
        const changes = { passwordHash: null, stamp: randomId() };
        return withdrawals.remove(
          'credential.disowned',
          subject,
          [credential, ...codesGoingWith(held, credential)],
          changes,
        );
      });
      return recovery.link(account, { email });
    });
  }

  async #resolve(link: DisownLink): Promise<{ account: Account; credential: NamedCredential }> {
    const account = await this.core.directory.accounts.find('id', link.accountId);
    const credential = (await credentialsOf<NamedCredential>(this.core, link.accountId)).find(
      ({ id, createdAt }) => id === link.credentialId && createdAt === link.createdAt,
    );
    if (account?.status !== 'active' || account.email !== link.email || !credential) throw linkExpired();
    return { account, credential };
  }

  async #checkPassword({ accountId, passwordHash }: DisownLink, password: string): Promise<void> {
    const { config, state, hasher, audit } = this.core;
    const takeBack = await spend(
      state.windows,
      limitsOf([`disown:${accountId}`, config.throttles.sign_in_failures]),
    );
    if (await hasher.inTurn((hashing) => hashing.verify(passwordHash, password))) return takeBack();
    await audit.record('sign_in.failed', {
      accountId,
      details: { method: 'password', reason: 'wrong_password' },
    });
    throw invalidFields({
      password: { code: 'not_password_then', message: 'is not the password of that time' },
    });
  }
}

/** The recovery codes go too if they came with the credential or later, or if no factor is left. */
function codesGoingWith(
  { passkeys, totp, recoveryCodes }: Held,
  { id, createdAt }: NamedCredential,
): Factor[] {
  const isGuarded = [...passkeys, totp].some((factor) => factor && factor.id !== id);
  return recoveryCodes && (recoveryCodes.createdAt >= createdAt || !isGuarded) ? [recoveryCodes] : [];
}
