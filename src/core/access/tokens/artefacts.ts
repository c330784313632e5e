import { digest } from '../../../base/hashing.js';
import type { StateTable } from '../../../storage/contract/state.js';
import { limitsOf, networkOf, spend } from '../../platform/limits.js';
import type { Platform } from '../../platform/platform.js';

/** Values that are kept for a while under the hash of a secret, which only a browser or an app holds. */
export interface Shelf<T> {
  put(secret: string, value: T, expiresAt: number): Promise<void>;
  get(secret: string): Promise<T | undefined>;
  discard(secret: string): Promise<void>;
}

export interface SingleUseShelf<T> extends Omit<Shelf<T>, 'get'> {
  get(secret: string): Promise<{ value: T; used: boolean } | undefined>;
  /** True for the one caller that used it. */
  use(secret: string): Promise<boolean>;
}

type Parts = Pick<Platform, 'config' | 'state' | 'keyring' | 'origins'>;

/** What the protocol keeps between requests: codes, pushed requests, interactions and the marks against replay. */
export class Artefacts {
  readonly #seen: StateTable<true>;

  constructor(private readonly core: Parts) {
    this.#seen = core.state.table('replay');
  }

  singleUse<T>(kind: 'code' | 'pushed-request'): SingleUseShelf<T> {
    const table = this.core.state.table<T>(kind);
    return {
      put: (secret, value, expiresAt) => table.put(digest(secret), value, { expiresAt }),
      async get(secret) {
        const entry = await table.get(digest(secret));
        return entry && { value: entry.value, used: entry.consumedAt !== undefined };
      },
      use: async (secret) => (await table.consume(digest(secret)))?.first === true,
      discard: (secret) => table.delete([digest(secret)]),
    };
  }

  encrypted<T>(kind: 'interaction' | 'playground'): Shelf<T> {
    const { state, keyring } = this.core;
    const table = state.table<string>(kind);
    return {
      put: async (secret, value, expiresAt) =>
        table.put(digest(secret), await keyring.seal(kind, value), { expiresAt }),
      async get(secret) {
        const entry = await table.get(digest(secret));
        // One under a server secret that has been dropped is as good as expired.
        return entry && keyring.open<T>(kind, entry.value).catch(() => undefined);
      },
      discard: (secret) => table.discard(digest(secret)),
    };
  }

  /** True for the first of all who present this JWT id. */
  isFirstUse(issuer: string, jti: string, expiresAt: number): Promise<boolean> {
    return this.#seen.insert(digest(`${issuer} ${jti}`), true, { expiresAt });
  }

  /** Anybody can have an authorization request stored, so their number is bounded. */
  async admitRequest(): Promise<void> {
    const { state, origins, config } = this.core;
    await spend(
      state.windows,
      limitsOf([`interactions:${networkOf(origins)}`, config.throttles.interactions]),
    );
  }
}
