import type { RecordStore } from '../../storage/contract/records.js';
import { credentialsOf, type Credential } from '../accounts/ways-in.js';
import type { Foundation } from '../foundation.js';
import { withLock } from '../locks.js';

export interface Passkey extends Credential {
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

export interface Totp extends Credential {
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

export class FactorRecords {
  readonly store: RecordStore<Factor>;

  constructor(private readonly core: Pick<Foundation, 'directory' | 'state' | 'clock'>) {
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
    return withLock(this.core, `factors:${accountId}`, async () => work(await this.of(accountId)));
  }
}
