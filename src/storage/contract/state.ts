import type { WindowStore } from '../../guard/throttle/window.js';
import type { Ledger } from './ledger.js';
import type { Marks } from './marks.js';

/** Kinds whose presence forbids something, so that losing an entry would allow it. A store spares them if it can. */
export const FORBIDDING_KINDS: readonly string[] = ['replay', 'lock', 'job-claim', 'receipt'];

/** The kind of entry in which a running server notes its secrets. It is about that process, so no backup holds it. */
export const SERVER_SECRETS = 'server-secrets';

export interface Lifetime {
  /** From this time on, by the injected clock, the entry is absent to every operation. It may be past. */
  expiresAt: number;
  /** The account under which `listByOwner` finds the entry. An entry that it cannot find is absent. */
  owner?: string;
}

export interface Entry<T> extends Lifetime {
  id: string;
  value: T;
  consumedAt?: number;
}

export interface KindedEntry extends Entry<unknown> {
  kind: string;
}

export interface StateSnapshot {
  /** Every live entry of every kind, at least once, each as it was at some moment since the snapshot began. */
  entries(): AsyncIterable<KindedEntry>;
  close(): Promise<void>;
}

/** JSON values that expire. Every operation is atomic, across processes too. */
export interface StateTable<T> {
  get(id: string): Promise<Entry<T> | undefined>;
  /** Inserts, or overwrites the whole entry. */
  put(id: string, value: T, lifetime: Lifetime): Promise<void>;
  /** False if the id is taken. */
  insert(id: string, value: T, lifetime: Lifetime): Promise<boolean>;
  /** Changes the value alone, and never creates. False if the entry is absent. */
  replace(id: string, value: T): Promise<boolean>;
  /** Moves the expiry later, never earlier, and never creates. False if the entry is absent. */
  extend(id: string, expiresAt: number): Promise<boolean>;
  /** Marks the entry as used. `first` is true for one caller; `at` is the time of that first use. */
  consume(id: string): Promise<{ first: boolean; at: number } | undefined>;
  /** Removes the entry and gives its value to one caller. A revocation: the embedded store syncs it to disk. */
  take(id: string): Promise<T | undefined>;
  /** Removes entries. A revocation: the embedded store syncs it to disk. */
  delete(ids: readonly string[]): Promise<void>;
  /** Removes an entry whose return after a power cut would do no harm, without the cost of a sync. */
  discard(id: string): Promise<void>;
  listByOwner(owner: string): Promise<Entry<T>[]>;
}

export type PinnedState = Pick<State, 'table' | 'marks'>;

/**
 * What is short-lived or single-use. Losing it signs people out and revives nothing. A write that has
 * resolved survives the death of the process. A store that cannot answer rejects with `storeUnavailable`.
 */
export interface State {
  /** Tables need no declaring. A kind is lower-case letters and hyphens. */
  table<T>(kind: string): StateTable<T>;
  readonly windows: WindowStore;
  readonly ledger: Ledger;
  /** Frees the space of up to `limit` expired entries and as many ended holdings, and says how many. */
  sweep(limit: number): Promise<number>;
  readonly marks: Marks;
  /**
   * A store may have gone back in time while it was out of reach. From now on, after each reconnection, every
   * call is refused until `catchUp` has succeeded.
   */
  afterReconnecting(catchUp: () => Promise<void>): void;
  /** For catching up. Its calls are not refused meanwhile, and they all fail once the present connection is lost. */
  pinned(): PinnedState;
  /** For reading everything: fixed at this moment where the store can do that, and live otherwise. */
  snapshot(): Promise<StateSnapshot>;
  /** Writes entries as a snapshot gave them, `consumedAt` included. */
  load(entries: readonly KindedEntry[]): Promise<void>;
  /** Settings of the store that put its contents at risk, as sentences for the operator. */
  warnings(): Promise<string[]>;
  /** Rejects unless the store answers. */
  ping(): Promise<void>;
  /** Rejects with `cannot_start` once a later version has begun to migrate the store. */
  checkFormat(): Promise<void>;
  close(): Promise<void>;
}
