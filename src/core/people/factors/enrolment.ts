import type { PublicKeyCredentialCreationOptionsJSON } from '@simplewebauthn/server';
import { MINUTE } from '../../../base/clock.js';
import { AppError, invalidFields, notFound } from '../../../base/errors.js';
import type { Account, AccountChanges } from '../../../storage/contract/accounts.js';
import type { Step } from '../../platform/acts/acts.js';
import type { Job } from '../../platform/jobs/jobs.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from '../accounts/accounts.js';
import { accountChanged, loginOf } from '../accounts/fields.js';
import { sparingLastWayIn } from '../accounts/ways-in.js';
import { isMultiFactor } from '../proofs/assurance.js';
import { withProof, type Holder } from '../proofs/proofs.js';
import { endingSingleFactor, isUpheld, type Withdrawals } from '../proofs/withdrawals.js';
import { wrongCode, type Codes } from './codes.js';
import { passkeyId } from './passkeys.js';
import {
  goingWith,
  guardedSince,
  isEnrolled,
  isLastFactor,
  proofBy,
  type FactorRecords,
  type Held,
  type Passkey,
  type Totp,
} from './records.js';
import { rolesRequireFactor } from './required.js';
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
  Platform,
  'config' | 'directory' | 'state' | 'clock' | 'keyring' | 'links' | 'audit' | 'issuer'
> & { accounts: Accounts; withdrawals: Withdrawals };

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
    const { links, clock, keyring, audit, withdrawals } = this.core;
    const accountId = holder.account.id;
    const id = `totp:${accountId}`;
    return links.use(draftPurpose(holder.account), draft, async ({ seed }: { seed: string }) => {
      const createdAt = clock.now();
      const lastStep = await stepOf(seed, tidyCode(code), createdAt);
      if (lastStep === undefined) throw wrongCode();
      const totp: Totp = {
        id,
        type: 'totp',
        accountId,
        createdAt,
        sealedSeed: await keyring.seal('totp-seed', seed),
        lastStep,
      };
      return this.#add(holder, async (held, first) => {
        const replaced = held.totp ? [held.totp] : [];
        const rest = await withdrawals.spare(holder, replaced);
        const along = [withdrawals.replacing(accountId, replaced, { spared: holder.sid }), ...first];
        await audit.act('totp.added', { accountId, details: { credential_id: id }, along }, (job) =>
          this.records.store.put({ ...totp, guardedSince: guardedSince(held) }, job),
        );
        return withProof(rest, proofBy(totp, null));
      });
    });
  }

  async removeTotp(holder: Holder): Promise<void> {
    await this.#change(holder, (held) => {
      if (!held.totp) throw notFound('The account has no authenticator app.');
      return this.#remove(holder, held, held.totp);
    });
  }

  async passkeyOptions(account: Account, browser: string): Promise<PublicKeyCredentialCreationOptionsJSON> {
    return this.webAuthn.creationOptions(account, (await this.records.of(account.id)).passkeys, browser);
  }

  async addPasskey(holder: Holder, answer: Answer, typedName: string): Promise<Enrolled> {
    const name = checkName(typedName);
    const accountId = holder.account.id;
    const key = await this.webAuthn.verifyCreation(holder.account, answer);
    const id = passkeyId(key.credentialId);
    const passkey: Passkey = {
      type: 'passkey',
      id,
      accountId,
      name,
      createdAt: this.core.clock.now(),
      ...key,
    };
    return this.#add(holder, async (held, along) => {
      if (held.passkeys.length >= MAX_PASSKEYS) {
        throw new AppError('too_many_passkeys', 409, `An account can have ${MAX_PASSKEYS} passkeys.`, {
          values: { maximum: MAX_PASSKEYS },
        });
      }
      const insert = (job: Job): Promise<boolean> =>
        this.records.store.insert({ ...passkey, guardedSince: guardedSince(held) }, job);
      if (
        !(await this.core.audit.act(
          'passkey.added',
          { accountId, details: { name, credential_id: id }, along },
          insert,
        ))
      )
        throw passkeyRefused();
      return withProof(holder, proofBy(passkey, null));
    });
  }

  async renamePasskey(holder: Holder, id: string, typedName: string): Promise<void> {
    const name = checkName(typedName);
    const subject = { accountId: holder.account.id, details: { name, credential_id: id } };
    await this.#change(holder, (held) =>
      this.core.audit.act('passkey.renamed', subject, (job) =>
        this.records.store.replace({ ...pick(held, id), name }, job),
      ),
    );
  }

  async removePasskey(holder: Holder, id: string): Promise<void> {
    await this.#change(holder, (held) => {
      const passkey = pick(held, id);
      return sparingLastWayIn(this.core, passkey, () => this.#remove(holder, held, passkey));
    });
  }

  /** The act itself, for a caller that holds the account's lock and has decided that it may be done. */
  removeFrom(held: Held, factor: Passkey | Totp, changes?: AccountChanges): Promise<Account> {
    const details = factor.type === 'passkey' ? { name: factor.name, credential_id: factor.id } : {};
    return this.core.withdrawals.remove(
      `${factor.type}.removed`,
      { accountId: factor.accountId, details },
      goingWith(held, factor),
      changes,
    );
  }

  /** Whether a password or an upstream must be followed by a passkey. Turning it on ends what they opened alone. */
  async askForPasskey(holder: Holder, asksForPasskey: boolean): Promise<void> {
    const accountId = holder.account.id;
    const changes = { asksForPasskey, ...(asksForPasskey && endingSingleFactor(holder.sid)) };
    await this.#change(holder, ({ passkeys }) => {
      if (passkeys.length === 0) throw new AppError('no_passkey', 409, 'Add a passkey first.');
      return this.core.audit.act(
        asksForPasskey ? 'passkey.required' : 'passkey.not_required',
        { accountId },
        (job) => this.core.accounts.update(accountId, changes, undefined, job),
      );
    });
  }

  /** The earlier codes stop working, and so does what one of them opened in another browser. */
  renewRecoveryCodes(holder: Holder): Promise<string[]> {
    const { withdrawals, audit } = this.core;
    const accountId = holder.account.id;
    return this.#change(holder, async (held) => {
      if (!isEnrolled(held))
        throw new AppError('no_second_factor', 409, 'Add a passkey or an authenticator app first.');
      const replaced = held.recoveryCodes ? [held.recoveryCodes] : [];
      const rest = await withdrawals.spare(holder, replaced);
      const { codes, record } = this.codes.draftRecoveryCodes(accountId);
      const along = [withdrawals.replacing(accountId, replaced)];
      await audit.act('recovery_codes.generated', { accountId, along }, (job) =>
        this.records.store.put(record, job),
      );
      if (!isMultiFactor(rest.amr)) await holder.revise?.(withProof(rest, proofBy(record, null)));
      return codes;
    });
  }

  /** `write` stores the factor, with the steps that it is given, and gives the holder with that factor. */
  #add(holder: Holder, write: (held: Held, along: Step[]) => Promise<Holder>): Promise<Enrolled> {
    const accountId = holder.account.id;
    return this.#change(holder, async (held) => {
      // The first factor's codes are stored before it. Until it is, nobody has seen them.
      const first = isEnrolled(held) ? undefined : this.codes.draftRecoveryCodes(accountId);
      if (first) await this.records.store.put(first.record);
      const along = first
        ? await this.core.audit.steps('recovery_codes.generated', { accountId, details: { first: true } })
        : [];
      const raised = await write(held, along);
      // Anybody else's sign-in gains its second factor with a new cookie, which is the entrance's to give.
      if (isMultiFactor(holder.amr)) await holder.revise?.(raised);
      return { holder: raised, recoveryCodes: first?.codes };
    });
  }

  async #remove(holder: Holder, held: Held, factor: Passkey | Totp): Promise<void> {
    if (isLastFactor(held) && rolesRequireFactor(this.core)(holder.account))
      throw new AppError('last_factor', 409, 'This account must have a second factor. Add another first.');
    await this.core.withdrawals.spare(holder, goingWith(held, factor));
    await this.removeFrom(held, factor);
  }

  /** Checked under the lock: of two people who know the password, only one can enrol the first factor. */
  #change<T>(holder: Holder, work: (held: Held) => Promise<T>): Promise<T> {
    const { id, stamp } = holder.account;
    return this.records.locked(id, async (held) => {
      const account = await this.core.accounts.findStanding(id, stamp);
      if (account && isEnrolled(held) && !isMultiFactor(holder.amr))
        throw new AppError('second_factor_required', 403, 'Confirm with your second factor first.');
      if (!account || !isUpheld(account, holder)) throw accountChanged();
      return work(held);
    });
  }
}
