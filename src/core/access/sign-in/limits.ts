import { DAY } from '../../../base/clock.js';
import { digest, equalSecrets } from '../../../base/hashing.js';
import { randomId } from '../../../base/random.js';
import type { Limit } from '../../../guard/throttle/window.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Step } from '../../platform/acts/acts.js';
import { limitsOf, networkOf } from '../../platform/limits.js';
import { foldLogin } from '../../platform/mail/addresses.js';
import type { Platform } from '../../platform/platform.js';

const ACCOUNTS_PER_BROWSER = 5;

/**
 * Which windows a failed sign-in counts in. A browser that has signed in to an account holds a mark for it.
 * With that mark it has a window of its own, which no stranger can fill.
 */
export class SignInLimits {
  readonly #lifts: StateTable<string>;
  readonly #lifting: (payload: { accountId: string; lift: string }) => Step;

  constructor(
    private readonly core: Pick<
      Platform,
      'config' | 'state' | 'clock' | 'keyring' | 'origins' | 'audit' | 'acts'
    >,
  ) {
    this.#lifts = core.state.table('limit-lift');
    this.#lifting = core.acts.define('lift-limit', ({ accountId, lift }) =>
      this.#lifts.put(accountId, lift, { expiresAt: core.clock.now() + 30 * DAY }),
    );
  }

  async for(login: string, account: Account | undefined, marks: readonly string[]): Promise<Limit[]> {
    const { throttles } = this.core.config;
    // An unknown name is counted, and costs a look-up, just as an account does.
    const lift = await this.#lifts.get(account?.id ?? 'nobody');
    const who = this.core.keyring.mac(
      'sign-in',
      account ? `${account.id} ${account.stamp} ${lift?.value}` : foldLogin(login),
    );
    const mark = account && marks.slice(0, ACCOUNTS_PER_BROWSER).find((text) => this.#isFor(account, text));
    if (mark) return limitsOf([`sign-in:browser:${who}:${digest(mark)}`, throttles.sign_in_failures]);
    const network = networkOf(this.core.origins);
    return limitsOf(
      [`sign-in:pair:${who}:${network}`, throttles.sign_in_failures],
      [`sign-in:address:${network}`, throttles.sign_in_failures_per_address],
      [`sign-in:account:${who}`, throttles.sign_in_failures_per_account],
    );
  }

  /** The marks for a browser to keep after it has signed in to the account. */
  withMark(account: Account, marks: readonly string[]): string[] {
    const held = marks.find((text) => this.#isFor(account, text));
    const [own = ''] = this.#marks(account, held?.slice(0, 32) ?? randomId());
    const others = marks.filter((text) => text !== held && /^\w{32}\.[\w-]{43}$/.test(text));
    return [own, ...others].slice(0, ACCOUNTS_PER_BROWSER);
  }

  /** Forgets an account's failures, from every address and browser. */
  async lift(accountId: string): Promise<void> {
    const along = [this.#lifting({ accountId, lift: randomId() })];
    await this.core.audit.commit('sign_in.limit_lifted', { accountId, along });
  }

  /** One under each secret. A mark covers the stamp: marks gathered with a stolen password give no guesses at the next one. */
  #marks(account: Account, nonce: string): string[] {
    return this.core.keyring
      .macs('known-browser', `${account.id} ${account.stamp} ${nonce}`)
      .map((mac) => `${nonce}.${mac}`);
  }

  #isFor(account: Account, mark: string): boolean {
    return this.#marks(account, mark.slice(0, 32)).some((expected) => equalSecrets(mark, expected));
  }
}
