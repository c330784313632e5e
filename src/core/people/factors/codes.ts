import { randomInt } from 'node:crypto';
import { DAY, MINUTE } from '../../../base/clock.js';
import { invalidFields, type AppError } from '../../../base/errors.js';
import { digest } from '../../../base/hashing.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { limitsOf, spend } from '../../platform/limits.js';
import type { Platform } from '../../platform/platform.js';
import type { Factor, FactorRecords, RecoveryCodes, Totp } from './records.js';
import { stepOf, tidyCode } from './totp.js';

// Without 0, 1, i, l and o, which are misread on paper. Twelve of these are 59 bits.
const ALPHABET = '23456789abcdefghjkmnpqrstuvwxyz';
const RECOVERY_CODES = 10;
// Three codes in a million are right at any time, so a month's guesses succeed once in about 3,300.
const CEILING = { limit: 100, periodMs: 30 * DAY };

function newRecoveryCode(): string {
  const group = (): string => Array.from({ length: 4 }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
  return `${group()}-${group()}-${group()}`;
}

export function wrongCode(): AppError {
  return invalidFields({ otp: { code: 'wrong_code', message: 'is not right, or has already been used' } });
}

/** One-time codes and recovery codes. State picks one winner among simultaneous uses; the Directory remembers it. */
export class Codes {
  constructor(
    private readonly core: Pick<Platform, 'config' | 'state' | 'clock' | 'keyring' | 'audit'>,
    private readonly records: FactorRecords,
  ) {}

  /** Uses up a code of either kind and gives the credential that it was of, or throws. */
  async use({ id: accountId, passwordHash }: Account, typed: string): Promise<Factor> {
    const { config, state, audit, keyring, clock } = this.core;
    const code = tidyCode(typed);
    if (!code) throw invalidFields({ otp: { code: 'required', message: 'is required' } });
    // Counted before it is checked, and not by stamp: resetting the password must give no more guesses.
    const limits = limitsOf([`second-factor:${accountId}`, config.throttles.second_factor_failures]);
    // The ceiling is per password, which the guesser has: changing it lets the owner back in.
    const password = keyring.mac('second-factor', `${accountId} ${passwordHash}`);
    const takeBack = await spend(state.windows, [
      ...limits,
      ...limitsOf([`second-factor:ceiling:${password}`, CEILING]),
    ]);
    const { totp, recoveryCodes } = await this.records.of(accountId);
    const hash = keyring
      .hashes('recovery-code', `${accountId} ${code}`)
      .find((one) => recoveryCodes?.hashes.includes(one));
    const used = hash
      ? (await this.#useRecoveryCode(accountId, hash)) && recoveryCodes
      : totp && (await this.#useTotp(totp, code)) && totp;
    if (used) {
      await takeBack();
      return used;
    }
    await audit.record('second_factor.failed', {
      accountId,
      details: { method: 'code', reason: 'wrong_code' },
    });
    const isFull = limits.length > 0 && (await state.windows.peek(limits)) > 0;
    const once = { expiresAt: clock.now() + CEILING.periodMs };
    if (isFull && (await state.table<true>('guess-warning').insert(password, true, once)))
      await audit.record('second_factor.limited', { accountId });
    throw wrongCode();
  }

  /** New recovery codes, and the record that would replace the account's. */
  draftRecoveryCodes(accountId: string): { codes: string[]; record: RecoveryCodes } {
    const codes = Array.from({ length: RECOVERY_CODES }, newRecoveryCode);
    const record: RecoveryCodes = {
      id: `recovery-codes:${accountId}`,
      type: 'recovery-codes',
      accountId,
      createdAt: this.core.clock.now(),
      hashes: codes.map((code) => this.#hash(accountId, tidyCode(code))),
    };

    return { codes, record };
  }

  async #useTotp({ accountId, sealedSeed }: Totp, code: string): Promise<boolean> {
    const { keyring, clock } = this.core;
    const open = (sealed: string): Promise<string> => keyring.open('totp-seed', sealed);
    const seed = await open(sealedSeed);
    const step = await stepOf(seed, code, clock.now());
    if (step === undefined || !(await this.#claim(`${sealedSeed} ${step}`))) return false;
    return this.records.locked(
      accountId,
      async ({ totp }) =>
        totp !== undefined &&
        // A change of secret may just have sealed the same seed again.
        (totp.sealedSeed === sealedSeed || (await open(totp.sealedSeed)) === seed) &&
        step > totp.lastStep &&
        this.records.store.replace({ ...totp, lastStep: step }),
    );
  }

  async #useRecoveryCode(accountId: string, hash: string): Promise<boolean> {
    if (!(await this.#claim(hash))) return false;
    return this.records.locked(accountId, async ({ recoveryCodes }) => {
      if (!recoveryCodes?.hashes.includes(hash)) return false;
      const hashes = recoveryCodes.hashes.filter((other) => other !== hash);
      return this.core.audit.act(
        'recovery_codes.used',
        { accountId, details: { left: hashes.length } },
        (job) => this.records.store.replace({ ...recoveryCodes, hashes }, job),
      );
    });
  }

  #claim(what: string): Promise<boolean> {
    const { state, clock } = this.core;
    return state.table<true>('used-code').insert(digest(what), true, { expiresAt: clock.now() + 2 * MINUTE });
  }

  #hash(accountId: string, code: string): string {
    return this.core.keyring.hash('recovery-code', `${accountId} ${code}`);
  }
}
