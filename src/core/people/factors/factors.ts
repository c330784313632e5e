import { notFound } from '../../../base/errors.js';
import { randomId } from '../../../base/random.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from '../accounts/accounts.js';
import type { PasswordHasher } from '../passwords/hasher.js';
import { withProof, type Holder } from '../proofs/proofs.js';
import type { Withdrawals } from '../proofs/withdrawals.js';
import type { Recovery } from '../recovery/recovery.js';
import { Codes } from './codes.js';
import { Disowning } from './disowning.js';
import { Enrolment } from './enrolment.js';
import { Passkeys } from './passkeys.js';
import { FactorRecords, isEnrolled, proofBy } from './records.js';
import { rolesRequireFactor } from './required.js';
import { WebAuthn } from './webauthn.js';

/** An account's factors, with nothing secret. */
export interface FactorList {
  /** Whether it has a passkey or an authenticator app. */
  enrolled: boolean;

  passkeys: { id: string; name: string; synced: boolean; createdAt: number; usedAt: number | null }[];
  totp: { createdAt: number } | null;
  recoveryCodesLeft: number;
}

/**
 * Whether a password or an upstream alone is never enough. A passkey does not make it so unless its owner chooses:
 * it is another way to sign in, and they may be at a browser that cannot use it.
 */
export function guardsPassword({ asksForPasskey }: Account, { totp, passkeys }: FactorList): boolean {
  return totp !== null || (asksForPasskey === true && passkeys.length > 0);
}

type Parts = Pick<
  Platform,
  'config' | 'issuer' | 'clock' | 'keyring' | 'origins' | 'directory' | 'state' | 'audit' | 'links'
> & { hasher: PasswordHasher; accounts: Accounts; recovery: Recovery; withdrawals: Withdrawals };

/** Passkeys, one-time codes and recovery codes, and who must use one. */
export class Factors {
  readonly passkeys: Passkeys;
  readonly enrolment: Enrolment;

  readonly disowning: Disowning;
  /** By one of the account's roles. */
  readonly isRequired: (account: Account) => boolean;
  readonly #records: FactorRecords;
  readonly #codes: Codes;

  constructor(private readonly core: Parts) {
    const webAuthn = new WebAuthn(core);
    this.#records = new FactorRecords(core);
    this.#codes = new Codes(core, this.#records);
    this.isRequired = rolesRequireFactor(core);
    this.passkeys = new Passkeys(core, this.#records, webAuthn);
    this.enrolment = new Enrolment(core, this.#records, this.#codes, webAuthn);
    this.disowning = new Disowning(core, this.#records);
  }

  /** Uses up a one-time code or a recovery code, and gives the holder with that proof. */
  async verifyCode(holder: Holder, code: string): Promise<Holder> {
    return withProof(holder, proofBy(await this.#codes.use(holder.account, code), this.core.clock.now()));
  }

  async list(accountId: string): Promise<FactorList> {
    const held = await this.#records.of(accountId);
    return {
      enrolled: isEnrolled(held),
      passkeys: held.passkeys.map(({ id, name, synced, createdAt, usedAt = null }) => ({
        id,
        name,
        synced,
        createdAt,
        usedAt,
      })),
      totp: held.totp ? { createdAt: held.totp.createdAt } : null,
      recoveryCodesLeft:
        held.recoveryCodes?.hashes.filter((hash) => this.core.keyring.hashIsUnder(hash) !== 'missing')
          .length ?? 0,
    };
  }

  /** Removes every factor, for somebody who has lost theirs. The new stamp ends whatever the old ones opened. */
  async reset(accountId: string): Promise<void> {
    await this.#records.locked(accountId, ({ passkeys, totp, recoveryCodes }) => {
      const all = [recoveryCodes, totp, ...passkeys].filter((one) => one !== undefined);
      return this.core.withdrawals.remove('second_factor.reset', { accountId }, all, { stamp: randomId() });
    });
  }

  /** Removes one passkey or the authenticator app, as when its device was stolen, and signs the account out everywhere. */
  async remove(accountId: string, id: string): Promise<void> {
    await this.#records.locked(accountId, (held) => {
      const factor = [...held.passkeys, held.totp].find((one) => one?.id === id);
      if (!factor) throw notFound('There is no such factor.');
      return this.enrolment.removeFrom(held, factor, { stamp: randomId() });
    });
  }
}
