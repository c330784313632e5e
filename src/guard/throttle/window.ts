import type { Rate } from './rate.js';

/** A rate applied to one key. A key is always used with the same period. */
export interface Limit extends Rate {
  key: string;
}

export interface Hit {
  /** 0 if the event was admitted and counted. Otherwise the longest wait among the full windows. */
  waitMs: number;
  /** Names the counted event, for `undo`. */
  id: string;
}

/** Exact sliding windows. An event at time t stops counting at t + periodMs. */
export interface WindowStore {
  /** Atomically counts one event under every limit if all have room, and under none otherwise. */
  hit(limits: readonly Limit[]): Promise<Hit>;
  /** The wait that `hit` would report, without counting. */
  peek(limits: readonly Limit[]): Promise<number>;
  /** Takes back an admitted event. */
  undo(limits: readonly Limit[], id: string): Promise<void>;
  /** Forgets every event under these keys. */
  clear(keys: readonly string[]): Promise<void>;
}
