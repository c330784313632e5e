import { MINUTE } from '../../../base/clock.js';
import { digest } from '../../../base/hashing.js';
import { randomSecret } from '../../../base/random.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { People } from '../../people/people.js';
import { signInOf, type Holder, type SignIn } from '../../people/proofs/proofs.js';
import type { Platform } from '../../platform/platform.js';
import type { SignInPolicy } from './policy.js';

/** Long enough to install an authenticator app. */
export const HALF_SIGN_IN_LIFETIME = 15 * MINUTE;

interface Stored extends SignIn {
  accountId: string;
  stamp: string;
}

export interface HalfSignIn extends Holder {
  /** The hash of its secret. */
  id: string;
  beganAt: number;
}

/** Sign-ins that still lack their second factor. One opens nothing but the pages that finish it. */
export class HalfSignIns {
  readonly #table: StateTable<Stored>;

  constructor(
    private readonly core: Pick<Platform, 'state' | 'clock'> &
      Pick<People, 'accounts'> & { policy: SignInPolicy },
  ) {
    this.#table = core.state.table('half-sign-in');
  }

  /** Gives the secret for the browser to hold. */
  async begin(holder: Holder): Promise<string> {
    const secret = randomSecret();
    const expiresAt = this.core.clock.now() + HALF_SIGN_IN_LIFETIME;
    await this.#table.put(digest(secret), stored(holder), { expiresAt });
    return secret;
  }

  async find(secret: string): Promise<HalfSignIn | undefined> {
    const entry = await this.#table.get(digest(secret));
    if (!entry) return undefined;
    const { id, value, expiresAt } = entry;
    const account = await this.core.accounts.findStanding(value.accountId, value.stamp);
    if (!account || !this.core.policy.stands(account, value)) return undefined;
    const beganAt = expiresAt - HALF_SIGN_IN_LIFETIME;
    // Version 0.1.0 stored no time.
    return { ...signInOf({ ...value, authTime: value.authTime ?? beganAt }), account, id, beganAt };
  }

  async revise(half: HalfSignIn): Promise<void> {
    await this.#table.replace(half.id, stored(half));
  }

  /** True for the one caller that ended it. */
  async end(secret: string): Promise<boolean> {
    return (await this.#table.take(digest(secret))) !== undefined;
  }
}

function stored(holder: Holder): Stored {
  return { ...signInOf(holder), accountId: holder.account.id, stamp: holder.account.stamp };
}
