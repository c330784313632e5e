import type { RecordStore } from '../../../storage/contract/records.js';
import type { Platform } from '../../platform/platform.js';
import { credentialsOf, type Credential } from '../accounts/ways-in.js';
import { markOf, type Proof } from '../proofs/proofs.js';
import type { Withdrawals } from '../proofs/withdrawals.js';

interface Enrolled extends Credential {
  /** Since when the account has had a factor without a break, if from before this one. */
  guardedSince?: number;
}

export interface Passkey extends Enrolled {
  type: 'passkey';
  name: string;
  credentialId: string;
  publicKey: string;
  counter: number;
  transports?: string[];
  /** Whether the authenticator says that the key can be copied to other devices. */
  synced: boolean;
  usedAt?: number;
}

export interface Totp extends Enrolled {
  type: 'totp';
  sealedSeed: string;
  /** No code of this time step or an earlier one is accepted (RFC 6238, 5.2). */
  lastStep: number;
}

export interface RecoveryCodes extends Credential {
  type: 'recovery-codes';
  /** Of the codes that are still unused. */
  hashes: string[];
}

export type Factor = Passkey | Totp | RecoveryCodes;

export interface Held {
  passkeys: Passkey[];
  totp?: Totp;
  recoveryCodes?: RecoveryCodes;
}

/** Recovery codes only stand in for another factor. */
export function isEnrolled({ passkeys, totp }: Held): boolean {
  return passkeys.length > 0 || totp !== undefined;
}

/** `at` is null for a factor that was only set up: whoever holds the browser could have done that. */
export function proofBy(factor: Factor, at: number | null): Proof {
  const restsOn = [markOf(factor)];
  return factor.type === 'passkey'
    ? { method: 'passkey', amr: [factor.synced ? 'swk' : 'hwk', 'user'], at, restsOn }
    : { method: 'code', amr: ['otp'], at, restsOn };
}

/** Since when the account has had a factor without a break, if it has one. */
export function guardedSince({ passkeys, totp }: Held): number | undefined {
  const times = [...passkeys, ...(totp ? [totp] : [])].map((one) => one.guardedSince ?? one.createdAt);
  return times.length > 0 ? Math.min(...times) : undefined;
}

export const isLastFactor = ({ passkeys, totp }: Held): boolean => passkeys.length + (totp ? 1 : 0) === 1;

/** What goes when this passkey or app does: with the last of them, the recovery codes too. */
export function goingWith(held: Held, factor: Passkey | Totp): Factor[] {
  return isLastFactor(held) && held.recoveryCodes ? [held.recoveryCodes, factor] : [factor];
}

export class FactorRecords {
  readonly store: RecordStore<Factor>;

  constructor(private readonly core: Pick<Platform, 'directory'> & { withdrawals: Withdrawals }) {
    this.store = core.directory.records('credentials');
  }

  async of(accountId: string): Promise<Held> {
    const all = await credentialsOf<Factor>(this.core, accountId);
    return {
      passkeys: all.filter((one) => one.type === 'passkey').sort((a, b) => a.createdAt - b.createdAt),
      totp: all.find((one) => one.type === 'totp'),
      recoveryCodes: all.find((one) => one.type === 'recovery-codes'),
    };
  }

  /** Every write happens in here, on records read under the account's lock, so that none undoes another. */
  locked<T>(accountId: string, work: (held: Held) => Promise<T>): Promise<T> {
    return this.core.withdrawals.locked(accountId, async () => work(await this.of(accountId)));
  }
}
