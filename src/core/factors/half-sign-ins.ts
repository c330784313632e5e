import { MINUTE } from '../../base/clock.js';
import { digest } from '../../base/hashing.js';
import { randomSecret } from '../../base/random.js';
import type { StateTable } from '../../storage/contract/state.js';
import type { Core } from '../core.js';
import type { Holder } from './enrolment.js';

/** Long enough to install an authenticator app. */
export const HALF_SIGN_IN_LIFETIME = 15 * MINUTE;

/** Sign-ins that still lack their second factor. One opens nothing but the pages that finish it. */
export class HalfSignIns {
  readonly #table: StateTable<{ accountId: string; stamp: string; amr: string[] }>;

  constructor(private readonly core: Pick<Core, 'state' | 'clock' | 'accounts'>) {
    this.#table = core.state.table('half-sign-in');
  }

  /** Gives the secret for the browser to hold. */
  async begin({ account, amr }: Holder): Promise<string> {
    const secret = randomSecret();
    const expiresAt = this.core.clock.now() + HALF_SIGN_IN_LIFETIME;
    await this.#table.put(
      digest(secret),
      { accountId: account.id, stamp: account.stamp, amr },
      { expiresAt },
    );
    return secret;
  }

  async find(secret: string): Promise<Holder | undefined> {
    const half = (await this.#table.get(digest(secret)))?.value;
    const account = half && (await this.core.accounts.findStanding(half.accountId, half.stamp));
    return account && { account, amr: half.amr };
  }

  /** True for the one caller that ended it. */
  async end(secret: string): Promise<boolean> {
    return (await this.#table.take(digest(secret))) !== undefined;
  }
}
