import { notFound } from '../../base/errors.js';
import { randomId } from '../../base/random.js';
import { isLoopback } from '../../config/values.js';
import type { Account } from '../../storage/contract/accounts.js';
import { ADMIN_ROLE } from '../accounts/fields.js';
import type { Client } from '../clients/client.js';
import type { Core } from '../core.js';
import { isMultiFactor, withFactor } from './assurance.js';
import { Codes } from './codes.js';
import { Disowning } from './disowning.js';
import { Enrolment, type Holder } from './enrolment.js';
import { HalfSignIns } from './half-sign-ins.js';
import { Passkeys } from './passkeys.js';
import { FactorRecords, isEnrolled } from './records.js';
import { WebAuthn } from './webauthn.js';

/** An account's factors, with nothing secret. */
export interface FactorList {
  /** Whether it has a passkey or an authenticator app. */
  enrolled: boolean;
  passkeys: { id: string; name: string; synced: boolean; createdAt: number; usedAt: number | null }[];
  totp: { createdAt: number } | null;
  recoveryCodesLeft: number;
}

/** Passkeys, one-time codes and recovery codes, and who must use one. */
export class Factors {
  readonly passkeys: Passkeys;
  readonly enrolment: Enrolment;
  readonly halfSignIns: HalfSignIns;
  readonly disowning: Disowning;
  readonly #records: FactorRecords;
  readonly #codes: Codes;
  readonly #roles: string[];

  constructor(private readonly core: Core) {
    const webAuthn = new WebAuthn(core);
    this.#records = new FactorRecords(core);
    this.#codes = new Codes(core, this.#records);
    this.#roles =
      core.config.second_factor.required_for_roles ?? (isLoopback(core.issuer) ? [] : [ADMIN_ROLE]);
    this.passkeys = new Passkeys(core, this.#records, webAuthn);
    this.enrolment = new Enrolment(core, this.#records, this.#codes, webAuthn);
    this.disowning = new Disowning(core, this.#records);
    this.halfSignIns = new HalfSignIns(core);
  }

  /** By one of the account's roles, or by the client. */
  isRequired(account: Account, client?: Client): boolean {
    return (
      client?.metadata.require_second_factor === true ||
      account.roles.some((role) => this.#roles.includes(role))
    );
  }

  /** Whether a session or a grant with this `amr` is good enough for the account, and the client, as they are now. */
  meets(account: Account, amr: readonly string[], client?: Client): boolean {
    return isMultiFactor(amr) || !this.isRequired(account, client);
  }

  /**
   * Whether a new sign-in must give a second factor before it gets anything. A passkey alone does not make it
   * so: that is another way to sign in, and its owner may be at a browser that cannot use it.
   */
  async isDue({ account, amr }: Holder, client?: Client): Promise<boolean> {
    if (isMultiFactor(amr)) return false;
    return this.isRequired(account, client) || (await this.#records.of(account.id)).totp !== undefined;
  }

  /** Uses up a one-time code or a recovery code, and gives the `amr` of the sign-in with it. */
  async verifyCode({ account, amr }: Holder, code: string): Promise<string[]> {
    await this.#codes.use(account, code);
    return withFactor(amr, ['otp']);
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
      recoveryCodesLeft: held.recoveryCodes?.hashes.length ?? 0,
    };
  }

  /** Removes every factor, for somebody who has lost theirs. The new stamp ends whatever the old ones opened. */
  async reset(accountId: string): Promise<void> {
    await this.#records.locked(accountId, async ({ passkeys, totp, recoveryCodes }) => {
      for (const factor of [recoveryCodes, totp, ...passkeys])
        if (factor) await this.#records.store.delete(factor.id);
      await this.core.accounts.update(accountId, { stamp: randomId() });
    });
    await this.core.audit.record('second_factor.reset', { accountId });
  }

  /** Removes one passkey or the authenticator app, as when its device was stolen, and signs the account out everywhere. */
  async remove(accountId: string, id: string): Promise<void> {
    const removed = await this.#records.locked(accountId, async ({ passkeys, totp, recoveryCodes }) => {
      const all = [...passkeys, ...(totp ? [totp] : [])];
      const factor = all.find((held) => held.id === id);
      if (!factor) throw notFound('There is no such factor.');
      if (all.length === 1 && recoveryCodes) await this.#records.store.delete(recoveryCodes.id);
      await this.#records.store.delete(id);
      await this.core.accounts.update(accountId, { stamp: randomId() });
      return factor;
    });
    await this.core.audit.record(`${removed.type}.removed`, {
      accountId,
      details: removed.type === 'passkey' ? { name: removed.name, credential_id: id } : {},
    });
    await this.core.sessions.revoke(accountId);
  }
}
