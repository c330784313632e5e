import type { PublicKeyCredentialCreationOptionsJSON } from '@simplewebauthn/server';
import { MINUTE } from '../../base/clock.js';
import { AppError, invalidFields, notFound } from '../../base/errors.js';
import type { Account } from '../../storage/contract/accounts.js';
import { loginOf } from '../accounts/fields.js';
import { sparingLastWayIn } from '../accounts/ways-in.js';
import type { Core } from '../core.js';
import { isMultiFactor, withFactor } from './assurance.js';
import { wrongCode, type Codes } from './codes.js';
import { methodsOf, passkeyId } from './passkeys.js';
import { isEnrolled, type FactorRecords, type Held, type Passkey } from './records.js';
import { newSeed, seedUri, stepOf, tidyCode } from './totp.js';
import { passkeyRefused, type Answer, type WebAuthn } from './webauthn.js';

const MAX_PASSKEYS = 20;

/** Somebody who has shown that the account is theirs, and how. */
export interface Holder {
  account: Account;
  amr: string[];
  /** Their session, if they have one yet. */
  sid?: string;
}

export interface Enrolled {
  /** The holder's, with the new factor. */
  amr: string[];
  /** Made with the account's first factor. They cannot be read again. */
  recoveryCodes?: string[];
}

function checkName(typed: string): string {
  const name = typed.trim();
  if (/^[^\p{Cc}\p{Zl}\p{Zp}]{1,60}$/u.test(name)) return name;
  throw invalidFields({ name: { code: 'passkey_name_invalid', message: 'must be 1 to 60 characters' } });
}

function pick({ passkeys }: Held, id: string): Passkey {
  const passkey = passkeys.find((one) => one.id === id);
  if (!passkey) throw notFound('There is no such passkey.');
  return passkey;
}

const draftPurpose = ({ id, stamp }: Account): string => `totp ${id} ${stamp}`;

type Parts = Pick<
  Core,
  | 'config'
  | 'directory'
  | 'state'
  | 'clock'
  | 'keyring'
  | 'links'
  | 'accounts'
  | 'audit'
  | 'factors'
  | 'sessions'
>;

/** Adds and removes factors. Once an account has one, only a holder who has passed it can. */
export class Enrolment {
  constructor(
    private readonly core: Parts,
    private readonly records: FactorRecords,
    private readonly codes: Codes,
    private readonly webAuthn: WebAuthn,
  ) {}

  /** A token for a new seed, which counts for nothing until `addTotp` is given one of its codes. */
  async draftTotp(account: Account): Promise<string> {
    return this.core.links.issue(draftPurpose(account), { seed: await newSeed() }, 30 * MINUTE);
  }

  async readDraft(account: Account, draft: string): Promise<{ seed: string; uri: string }> {
    const { seed } = await this.core.links.peek<{ seed: string }>(draftPurpose(account), draft);
    return { seed, uri: await seedUri(seed, this.core.config.branding.name, loginOf(account)) };
  }

  /** Takes the place of the account's earlier seed, if it had one. */
  async addTotp(holder: Holder, draft: string, code: string): Promise<Enrolled> {
    const { links, clock, keyring, audit } = this.core;
    const accountId = holder.account.id;
    const id = `totp:${accountId}`;
    const enrolled = await links.use(
      draftPurpose(holder.account),
      draft,
      async ({ seed }: { seed: string }) => {
        const createdAt = clock.now();
        const lastStep = await stepOf(seed, tidyCode(code), createdAt);
        if (lastStep === undefined) throw wrongCode();
        const sealedSeed = await keyring.seal('totp-seed', seed);
        return this.#add(holder, ['otp'], () =>
          this.records.store.put({
            id,
            type: 'totp',
            accountId,
            createdAt,
            sealedSeed,
            lastStep,
          }),
        );
      },
    );
    await this.core.sessions.endSingleFactor(accountId, holder.sid);
    await audit.record('totp.added', { accountId, details: { credential_id: id } });
    return enrolled;
  }

  async removeTotp(holder: Holder): Promise<void> {
    await this.#change(holder, (held) => {
      if (!held.totp) throw notFound('The account has no authenticator app.');
      return this.#remove(holder.account, held, held.totp.id);
    });
    await this.core.audit.record('totp.removed', { accountId: holder.account.id });
  }

  async passkeyOptions(account: Account, browser: string): Promise<PublicKeyCredentialCreationOptionsJSON> {
    return this.webAuthn.creationOptions(account, (await this.records.of(account.id)).passkeys, browser);
  }

  async addPasskey(holder: Holder, answer: Answer, typedName: string): Promise<Enrolled> {
    const name = checkName(typedName);
    const accountId = holder.account.id;
    const key = await this.webAuthn.verifyCreation(holder.account, answer);
    const id = passkeyId(key.credentialId);
    const enrolled = await this.#add(holder, methodsOf(key), async ({ passkeys }) => {
      if (passkeys.length >= MAX_PASSKEYS) {
        throw new AppError('too_many_passkeys', 409, `An account can have ${MAX_PASSKEYS} passkeys.`, {
          values: { maximum: MAX_PASSKEYS },
        });
      }
      const record = { id, accountId, name, createdAt: this.core.clock.now() };
      if (!(await this.records.store.insert({ type: 'passkey', ...record, ...key }))) throw passkeyRefused();
    });
    await this.core.audit.record('passkey.added', { accountId, details: { name, credential_id: id } });
    return enrolled;
  }

  async renamePasskey(holder: Holder, id: string, typedName: string): Promise<void> {
    const name = checkName(typedName);
    await this.#change(holder, (held) => this.records.store.replace({ ...pick(held, id), name }));
    await this.core.audit.record('passkey.renamed', {
      accountId: holder.account.id,
      details: { name, credential_id: id },
    });
  }

  async removePasskey(holder: Holder, id: string): Promise<void> {
    const { name } = await this.#change(holder, async (held) => {
      const passkey = pick(held, id);
      await sparingLastWayIn(this.core, passkey, () => this.#remove(holder.account, held, id));
      return passkey;
    });
    await this.core.audit.record('passkey.removed', {
      accountId: holder.account.id,
      details: { name, credential_id: id },
    });
  }

  /** The earlier codes stop working. */
  async renewRecoveryCodes(holder: Holder): Promise<string[]> {
    const codes = await this.#change(holder, (held) => {
      if (isEnrolled(held)) return this.codes.writeRecoveryCodes(holder.account.id);
      throw new AppError('no_second_factor', 409, 'Add a passkey or an authenticator app first.');
    });
    await this.core.audit.record('recovery_codes.generated', { accountId: holder.account.id });
    return codes;
  }

  async #add(holder: Holder, methods: string[], write: (held: Held) => Promise<void>): Promise<Enrolled> {
    const accountId = holder.account.id;
    const recoveryCodes = await this.#change(holder, async (held) => {
      await write(held);
      return isEnrolled(held) ? undefined : this.codes.writeRecoveryCodes(accountId);
    });
    if (recoveryCodes)
      await this.core.audit.record('recovery_codes.generated', { accountId, details: { first: true } });
    return { amr: withFactor(holder.amr, methods), recoveryCodes };
  }

  async #remove(account: Account, { passkeys, totp, recoveryCodes }: Held, id: string): Promise<void> {
    const isLast = passkeys.length + (totp ? 1 : 0) === 1;
    if (isLast && this.core.factors.isRequired(account))
      throw new AppError('last_factor', 409, 'This account must have a second factor. Add another first.');
    await this.records.store.delete(id);
    if (isLast && recoveryCodes) await this.records.store.delete(recoveryCodes.id);
  }

  /** Checked under the lock: of two people who know the password, only one can enrol the first factor. */
  #change<T>({ account, amr }: Holder, work: (held: Held) => Promise<T>): Promise<T> {
    return this.records.locked(account.id, async (held) => {
      if (!(await this.core.accounts.findStanding(account.id, account.stamp)))
        throw new AppError('account_changed', 409, 'The account has just been changed. Start again.');
      if (isEnrolled(held) && !isMultiFactor(amr))
        throw new AppError('second_factor_required', 403, 'Confirm with your second factor first.');
      return work(held);
    });
  }
}
