import type { RecordStore, StoredRecord } from '../contract/records.js';
import { keyOf, requireLimit, requireNumber } from './keys.js';
import type { Soon } from './paging.js';

/** No backlog may be set higher, so a count need go no further. */
export const MOST_COUNTED = 100_000;

export interface Lane {
  /** See `laneOf`. */
  lane: string;
  /** The earliest among its records. */
  dueAt: number;
}

export interface DueIndex<T> {
  /** Earliest first, from all lanes unless some are named. */
  earliest(time: number, limit: number, lanes?: string[]): Soon<T[]>;
  /** Costs one step along an index for each lane, however much waits in it. */
  lanes(time: number): Soon<Lane[]>;
}

/** A crowded lane is stepped over and never read through. */
export function dueRecords<T extends StoredRecord>(index: DueIndex<T>): RecordStore<T>['due'] {
  return async (time, limit, except = []) => {
    const passed = except.map(keyOf);
    const isOpen = (key: string): boolean => !passed.some((prefix) => key.startsWith(prefix));
    const first = await index.earliest(requireNumber(time), requireLimit(limit));
    const open = first.filter(({ id }) => isOpen(keyOf(id)));
    if (first.length < limit || open.length === limit) return open;

    const lanes = (await index.lanes(time))
      .filter(({ lane, dueAt }) => dueAt <= time && isOpen(lane))
      .sort((a, b) => a.dueAt - b.dueAt)
      .slice(0, limit)
      .map(({ lane }) => lane);
    return lanes.length > 0 ? index.earliest(time, limit, lanes) : open;
  };
}
