import { toSeconds } from '../../../base/clock.js';
import { digest } from '../../../base/hashing.js';
import { randomId } from '../../../base/random.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Platform } from '../../platform/platform.js';
import type { Grants, LiveGrant } from './grants.js';

/** The protocol layer keeps further fields here. */
export interface RefreshToken {
  grantId: string;
  accountId: string;
  clientId: string;
  [field: string]: unknown;
}

export interface FoundRefreshToken {
  token: RefreshToken;
  /** `retried` is used, but within the grace window. */
  use: 'unused' | 'retried' | 'spent';
  /** The token that takes this one's place. Every caller and node derives the same, so none is stored. */
  successor(): string;
}

export class RefreshTokens {
  readonly #table: StateTable<{ token: RefreshToken; salt: string }>;

  constructor(
    private readonly core: Pick<Platform, 'config' | 'state' | 'clock' | 'keyring'> & { grants: Grants },
  ) {
    this.#table = core.state.table('refresh-token');
  }

  /** Saving a successor again, as a retry does, changes nothing. */
  async save(value: string, token: RefreshToken, expiresAt: number, family: LiveGrant): Promise<void> {
    await this.core.grants.outlast(family, expiresAt);
    await this.#table.insert(digest(value), { token, salt: randomId() }, { expiresAt });
  }

  /** The caller must still find the token's grant. */
  async find(value: string): Promise<FoundRefreshToken | undefined> {
    const entry = await this.#table.get(digest(value));
    if (!entry) return undefined;
    const { consumedAt, value: stored } = entry;
    return {
      token: stored.token,
      use: consumedAt === undefined ? 'unused' : this.#withinGrace(consumedAt) ? 'retried' : 'spent',
      successor: () => this.core.keyring.mac('refresh-token', `${stored.salt} ${value}`),
    };
  }

  /**
   * Marks the token as used, or ends its family and answers false if this use is a replay. It comes last in a
   * refresh: one that a store's fault cut short has then used nothing up, however late it is tried again.
   */
  async spend(value: string, token: RefreshToken): Promise<boolean> {
    const use = await this.#table.consume(digest(value));
    if (!use) return false;
    if (use.first || this.#withinGrace(use.at)) return true;
    await this.endFamily(token.grantId, 'token.reused');
    return false;
  }

  /** Starts the idle lifetime again, for a token that is not rotated. */
  async renew(value: string, family: LiveGrant): Promise<void> {
    const lifetime = this.core.config.lifetimes.refresh_token;
    const [id, expiresAt] = [digest(value), this.core.clock.now() + lifetime];
    const stored = (await this.#table.get(id))?.value;
    if (!stored) return;
    await this.core.grants.outlast(family, expiresAt);
    await this.#table.extend(id, expiresAt);
    await this.#table.replace(id, {
      ...stored,
      token: { ...stored.token, exp: toSeconds(Date.now() + lifetime) },
    });
  }

  endFamily(
    grantId: string,
    event: 'token.reused' | 'token.revoked',
    tokenType = 'refresh_token',
  ): Promise<void> {
    return this.core.grants.revoke(grantId, event, tokenType);
  }

  #withinGrace(usedAt: number): boolean {
    return Math.max(0, this.core.clock.now() - usedAt) < this.core.config.lifetimes.refresh_grace;
  }
}
