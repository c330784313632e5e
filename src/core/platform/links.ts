import { AppError } from '../../base/errors.js';
import { digest } from '../../base/hashing.js';
import { randomSecret } from '../../base/random.js';
import type { Entry, StateTable } from '../../storage/contract/state.js';
import type { Acts, Step } from './acts/acts.js';
import type { Foundation } from './foundation.js';
import type { Revocations } from './revocations/revocations.js';
import type { Revocation } from './revocations/targets.js';
import type { Shares } from './shares/shares.js';

export function linkExpired(): AppError {
  return new AppError('link_expired', 410, 'This link has expired or has already been used.');
}

/** The tokens in one-time links. A token works only for the purpose that it was issued for. What it stands for is stored encrypted. */
export class Links {
  readonly #ending: (revocation: Revocation) => Step;
  readonly #table: StateTable<string>;

  constructor(
    private readonly core: Pick<Foundation, 'state' | 'clock' | 'keyring' | 'log'> & {
      shares: Shares;
      revocations: Revocations;
      acts: Acts;
    },
  ) {
    this.#ending = core.acts.define('end-links', (revocation) => core.revocations.file(revocation));
    this.#table = core.state.table('link');
  }

  /** `owner` is the account for whose present address the link is meant. */
  async issue(purpose: string, value: object, lifetimeMs: number, owner?: string): Promise<string> {
    const token = randomSecret();
    await this.#table.put(digest(`${purpose} ${token}`), await this.core.keyring.seal('link', value), {
      expiresAt: this.core.clock.now() + lifetimeMs,
      owner,
    });
    return token;
  }

  /**
   * For when an account leaves its address. Coming back to it revives nothing. The step may run late, so it names the
   * links that there are now.
   */
  async ending(owner: string): Promise<Step[]> {
    const links = await this.#table.listByOwner(owner);
    return links.length > 0 ? [this.#ending(this.core.revocations.ofEntries('link', links))] : [];
  }

  /** Reads a link without using it up. */
  async peek<T>(purpose: string, token: string): Promise<T> {
    const entry = await this.#table.get(digest(`${purpose} ${token}`));
    if (!entry) throw linkExpired();
    return this.core.keyring.open<T>('link', entry.value);
  }

  /** Runs `work` for one caller. If it fails, say over a mistyped field, the link can be used again. */
  async use<T, R>(purpose: string, token: string, work: (value: T) => Promise<R>): Promise<R> {
    const id = digest(`${purpose} ${token}`);
    const entry = await this.#table.get(id);
    if (!entry || (await this.#table.take(id)) === undefined) throw linkExpired();
    try {
      const result = await work(await this.core.keyring.open<T>('link', entry.value));
      if (entry.owner) await this.#rememberUse(entry);
      return result;
    } catch (error) {
      const { shares } = this.core;
      // A full share may be why it failed, and must not cost the link.
      await shares.owe(shares.counts ? await shares.ofActor('pending') : undefined, () =>
        this.#table.put(id, entry.value, { expiresAt: entry.expiresAt, owner: entry.owner }),
      );
      throw error;
    }
  }

  /** A link in a mailbox must stay used if State goes back. Its work is done, so this never rejects. */
  async #rememberUse(link: Entry<string>): Promise<void> {
    const { revocations, log } = this.core;
    await revocations
      .file(revocations.ofEntry('link', link))
      .catch((err: unknown) => log.warn({ err }, 'The use of a link could not be recorded'));
  }
}
