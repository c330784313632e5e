import type { PublicKeyCredentialCreationOptionsJSON } from '@simplewebauthn/server';
import { MINUTE } from '../../base/clock.js';
import { AppError, invalidFields, notFound } from '../../base/errors.js';
import type { Account } from '../../storage/contract/accounts.js';
import { loginOf } from '../accounts/fields.js';
import { sparingLastWayIn } from '../accounts/ways-in.js';
import type { Core } from '../core.js';
import { isMultiFactor } from '../proofs/assurance.js';
import { withProof, type Holder } from '../proofs/proofs.js';
import { withdraw, withdrawSingleFactor } from '../proofs/withdrawals.js';
import { wrongCode, type Codes } from './codes.js';
import { passkeyId } from './passkeys.js';
import {
  goingWith,
  guardedSince,
  isEnrolled,
  proofBy,
  type FactorRecords,
  type Held,
  type Passkey,
  type Totp,
} from './records.js';
import { newSeed, seedUri, stepOf, tidyCode } from './totp.js';
import { passkeyRefused, type Answer, type WebAuthn } from './webauthn.js';

const MAX_PASSKEYS = 20;

export interface Enrolled {
  /** With the new factor. */
  holder: Holder;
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
  | 'policy'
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
        return this.#add(holder, async (held) => {
          const rest = await withdraw(this.core, holder, held.totp ? [held.totp] : []);
          const totp: Totp = { id, type: 'totp', accountId, createdAt, sealedSeed, lastStep };
          await this.records.store.put({ ...totp, guardedSince: guardedSince(held) });
          await withdrawSingleFactor(this.core, holder);
          return withProof(rest, proofBy(totp, null));
        });
      },
    );
    await audit.record('totp.added', { accountId, details: { credential_id: id } });
    return enrolled;
  }

  async removeTotp(holder: Holder): Promise<void> {
    await this.#change(holder, (held) => {
      if (!held.totp) throw notFound('The account has no authenticator app.');
      return this.#remove(holder, held, held.totp);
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
    const enrolled = await this.#add(holder, async (held) => {
      if (held.passkeys.length >= MAX_PASSKEYS) {
        throw new AppError('too_many_passkeys', 409, `An account can have ${MAX_PASSKEYS} passkeys.`, {
          values: { maximum: MAX_PASSKEYS },
        });
      }
      const passkey: Passkey = {
        type: 'passkey',
        id,
        accountId,
        name,
        createdAt: this.core.clock.now(),
        ...key,
      };
      if (!(await this.records.store.insert({ ...passkey, guardedSince: guardedSince(held) })))
        throw passkeyRefused();
      return withProof(holder, proofBy(passkey, null));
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
      await sparingLastWayIn(this.core, passkey, () => this.#remove(holder, held, passkey));
      return passkey;
    });
    await this.core.audit.record('passkey.removed', {
      accountId: holder.account.id,
      details: { name, credential_id: id },
    });
  }

  /** Whether a password or an upstream must be followed by a passkey. Turning it on ends what they opened alone. */
  async askForPasskey(holder: Holder, asksForPasskey: boolean): Promise<void> {
    const accountId = holder.account.id;
    await this.#change(holder, async ({ passkeys }) => {
      if (passkeys.length === 0) throw new AppError('no_passkey', 409, 'Add a passkey first.');
      await this.core.directory.accounts.update(accountId, { asksForPasskey });
      if (asksForPasskey) await withdrawSingleFactor(this.core, holder);
    });
    await this.core.audit.record(asksForPasskey ? 'passkey.required' : 'passkey.not_required', { accountId });
  }

  /** The earlier codes stop working, and so does what one of them opened in another browser. */
  async renewRecoveryCodes(holder: Holder): Promise<string[]> {
    const accountId = holder.account.id;
    const codes = await this.#change(holder, async (held) => {
      if (!isEnrolled(held))
        throw new AppError('no_second_factor', 409, 'Add a passkey or an authenticator app first.');
      const rest = await withdraw(this.core, holder, held.recoveryCodes ? [held.recoveryCodes] : []);
      const { codes, record } = await this.codes.writeRecoveryCodes(accountId);
      if (!isMultiFactor(rest.amr)) await holder.revise?.(withProof(rest, proofBy(record, null)));
      return codes;
    });
    await this.core.audit.record('recovery_codes.generated', { accountId });
    return codes;
  }

  /** `write` stores the factor, and gives the holder with it. */
  async #add(holder: Holder, write: (held: Held) => Promise<Holder>): Promise<Enrolled> {
    const accountId = holder.account.id;
    const enrolled = await this.#change(holder, async (held): Promise<Enrolled> => {
      const raised = await write(held);
      // Anybody else's sign-in gains its second factor with a new cookie, which is the entrance's to give.
      if (isMultiFactor(holder.amr)) await holder.revise?.(raised);
      if (isEnrolled(held)) return { holder: raised };
      return { holder: raised, recoveryCodes: (await this.codes.writeRecoveryCodes(accountId)).codes };
    });
    if (enrolled.recoveryCodes)
      await this.core.audit.record('recovery_codes.generated', { accountId, details: { first: true } });
    return enrolled;
  }

  async #remove(holder: Holder, held: Held, factor: Passkey | Totp): Promise<void> {
    const { account } = holder;
    if (held.passkeys.length + (held.totp ? 1 : 0) === 1 && this.core.factors.isRequired(account))
      throw new AppError('last_factor', 409, 'This account must have a second factor. Add another first.');
    const going = goingWith(held, factor);
    await withdraw(this.core, holder, going);
    await this.records.delete(account.id, going);
  }

  /** Checked under the lock: of two people who know the password, only one can enrol the first factor. */
  #change<T>(holder: Holder, work: (held: Held) => Promise<T>): Promise<T> {
    const { id, stamp } = holder.account;
    return this.records.locked(id, async (held) => {
      const account = await this.core.accounts.findStanding(id, stamp);
      if (account && isEnrolled(held) && !isMultiFactor(holder.amr))
        throw new AppError('second_factor_required', 403, 'Confirm with your second factor first.');
      if (!account || !this.core.policy.stands(account, holder))
        throw new AppError('account_changed', 409, 'The account has just been changed. Start again.');
      return work(held);
    });
  }
}
