import { DAY, MINUTE } from '../../../base/clock.js';
import { AppError } from '../../../base/errors.js';
import type { Origin, Purse } from '../../../base/origin.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Foundation } from '../foundation.js';
import { networkOf } from '../limits.js';

/**
 * How an address's bytes are divided, in 32nds, so that what stays for months never blocks a sign-in. The other
 * three are left for its rate counters, and for what is recorded after an act has been allowed.
 */
const PARTS = { pending: 10, lasting: 8, newcomers: 7, failures: 4 };
/** For how long an account that a stranger made has no share of its own. */
const NEW_FOR = DAY;
/** Both stores free an entry's space a little after it expires. */
const LINGERS = MINUTE;

function shareFull(waitMs: number): AppError {
  const retryAfter = Math.ceil(waitMs / 1000);
  const message = `This server holds too much for requests from your address. Try again in ${retryAfter} seconds.`;
  return new AppError('throttled', 429, message, {
    retryAfter,
    values: { count: Math.ceil(retryAfter / 60) },
  });
}

/** Who pays for what a request makes the stores hold, and how much each may hold. No purse means nobody pays. */
export class Shares {
  readonly #newcomers: StateTable<true>;
  readonly #lookUps = new WeakMap<Origin, { accountId: string; isNew: Promise<unknown> }>();

  /** `core` has the stores as they are, not the counted ones. */
  constructor(private readonly core: Pick<Foundation, 'config' | 'state' | 'clock' | 'origins' | 'log'>) {
    this.#newcomers = core.state.table('newcomer');
  }

  /** Whether the work in hand is paid for. The operator's own, and that of the apps they trust, is not. */
  get counts(): boolean {
    const { address, standing, owing } = this.core.origins.current;
    return owing !== undefined || (standing === undefined && address !== undefined);
  }

  /** A part of the share of the request's address, whoever sent it. */
  ofAddress(part: keyof typeof PARTS): Purse | undefined {
    const { config, origins } = this.core;
    const bytes = config.throttles.bytes_per_address;
    if (bytes === null || origins.current.address === undefined) return undefined;
    return { payer: `${part} ${networkOf(origins)}`, bound: Math.floor((bytes * PARTS[part]) / 32) };
  }

  /** An account has a share at each address, so that nobody elsewhere, a thief included, can use it up. */
  async ofAccount(accountId: string): Promise<Purse | undefined> {
    const { config, origins } = this.core;
    const origin = origins.current;
    let lookUp = this.#lookUps.get(origin);
    if (lookUp?.accountId !== accountId)
      this.#lookUps.set(origin, (lookUp = { accountId, isNew: this.#newcomers.get(accountId) }));
    const bound = config.throttles.bytes_per_account;
    const own = bound === null ? undefined : { payer: `account ${networkOf(origins)} ${accountId}`, bound };
    return ((await lookUp.isNew) ? this.ofAddress('newcomers') : undefined) ?? own;
  }

  /** The purse of the account that is acting, or else a part of the address's. */
  async ofActor(otherwise: keyof typeof PARTS): Promise<Purse | undefined> {
    const { actor, owing } = this.core.origins.current;
    if (owing) return owing;
    return actor.startsWith('account:') ? this.ofAccount(actor.slice(8)) : this.ofAddress(otherwise);
  }

  /** One address's places among the `most` that all share: a tenth, and at least ten. */
  placesIn(queue: string, most: number): Purse | undefined {
    const purse = this.ofAddress('pending');
    return purse && { payer: `${queue} ${purse.payer}`, bound: Math.max(10, Math.floor(most / 10)) };
  }

  /** Otherwise each registration would add to what its address can hold. */
  async welcome(accountId: string): Promise<void> {
    await this.#newcomers.put(accountId, true, { expiresAt: this.core.clock.now() + NEW_FOR });
  }

  /** Counts an item until `until`, or throws `throttled`. */
  async charge(purse: Purse | undefined, item: string, amount: number, until: number): Promise<void> {
    if (!purse) return;
    const bound = this.core.origins.current.owing ? undefined : purse.bound;
    const holding = { item, payer: purse.payer, amount, until: until + LINGERS };
    const waitMs = await this.core.state.ledger.hold(holding, bound);
    if (waitMs > 0) throw shareFull(waitMs);
  }

  /** For what must be stored because its act has happened. The purse pays, even beyond its bound. */
  owe<T>(purse: Purse | undefined, work: () => Promise<T>): Promise<T> {
    const { origins } = this.core;
    return purse ? origins.run({ ...origins.current, owing: purse }, work) : work();
  }

  /** The wait until a purse is no longer full, which is 0 if it has room. */
  async waitFor(purse: Purse | undefined): Promise<number> {
    return purse ? this.core.state.ledger.wait(purse.payer, purse.bound) : 0;
  }

  /** Throws `throttled` if any of the purses is full. It comes before an act whose records cannot be refused. */
  async requireRoom(...purses: (Purse | undefined)[]): Promise<void> {
    if (!this.counts) return;
    const waitMs = Math.max(...(await Promise.all(purses.map((purse) => this.waitFor(purse)))));
    if (waitMs > 0) throw shareFull(waitMs);
  }

  /** Before a request that acts as a person. An administrator's work is the operator's own. */
  async admit(accountId: string, isAdministrator = false): Promise<void> {
    if (isAdministrator) this.core.origins.current.standing = 'operator';
    if (this.counts) await this.requireRoom(await this.ofAccount(accountId));
  }

  extend(item: string, until: number): Promise<void> {
    return this.core.state.ledger.extend(item, until + LINGERS);
  }

  /** Never rejects: it follows a removal, and a holding that stays only ends later. */
  async release(items: string[]): Promise<void> {
    if (items.length === 0) return;
    await this.core.state.ledger
      .release(items)
      .catch((err: unknown) => this.core.log.warn({ err }, 'A share could not be given back'));
  }
}
