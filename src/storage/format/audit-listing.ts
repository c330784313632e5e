import { setImmediate as breathe } from 'node:timers/promises';
import type { AuditEvent, AuditFilter, AuditStore } from '../contract/audit.js';
import { LAST_CHARACTER, requireText, timeKey } from './keys.js';
import { MOST_EXAMINED, readPage, sparsest, type Placed, type Soon } from './paging.js';

/** Each has an index, by itself and then by position. Those that are likely to be rare come first. */
const FIELDS = ['accountId', 'clientId', 'actor', 'type'] as const;
export type AuditField = (typeof FIELDS)[number];

/** Counting entries of one index reads no event, so it can go further at a time. */
export const MOST_COUNTED_AT_ONCE = 20_000;

/** The events with `low <= position < high` that have the `wanted` values, found along the index of `lead`. */
export interface AuditWalk {
  wanted: [field: AuditField, text: string][];
  lead: AuditField | undefined;
  low: string;
  high: string;
}

export interface AuditIndex {
  /** The position of the `nth` newest entry that the walk would examine, if there are so many. */
  fence(walk: AuditWalk, nth: number): Soon<string | undefined>;
  read(walk: AuditWalk, limit: number): Soon<Placed<AuditEvent>[]>;
  count(walk: AuditWalk): Soon<number>;
}

/** Within the one range that both a filter's times and a cursor allow. */
function walkOf(filter: AuditFilter, before = LAST_CHARACTER): AuditWalk {
  const { from, to } = filter;
  const wanted = FIELDS.filter((field) => (filter[field] ?? null) !== null).map(
    (field): [AuditField, string] => [field, requireText(filter[field])],
  );
  const end = to === undefined ? before : timeKey(to);
  const low = from === undefined ? '' : timeKey(from);
  return { wanted, lead: wanted[0]?.[0], low, high: end < before ? end : before };
}

/** Whether each entry of the index is a match. That of actors may also hold events whose actor is not indexed yet. */
const isExact = ({ wanted, lead }: AuditWalk): boolean => wanted.length <= 1 && lead !== 'actor';

export function auditListing(index: AuditIndex): Pick<AuditStore, 'list' | 'count'> {
  async function shorten(walk: AuditWalk, most: number): Promise<AuditWalk & { fence?: string }> {
    const leads = walk.wanted.length > 0 ? walk.wanted.map(([field]) => field) : [undefined];
    const { lead, fence } = await sparsest(leads, (one) => index.fence({ ...walk, lead: one }, most));
    return { ...walk, lead, low: fence ?? walk.low, fence };
  }

  return {
    list: (page, filter) =>
      readPage(page, async (before, limit) => {
        const whole = walkOf(filter, before);
        if (isExact(whole)) return index.read(whole, limit);
        const walk = await shorten(whole, MOST_EXAMINED);
        return { rows: await index.read(walk, limit), fence: walk.fence };
      }),

    async count(filter) {
      let total = 0;
      for (let rest = walkOf(filter); ; await breathe()) {
        const walk = await shorten(rest, isExact(rest) ? MOST_COUNTED_AT_ONCE : MOST_EXAMINED);
        total += await index.count(walk);
        if (walk.fence === undefined) return total;
        rest = { ...rest, high: walk.fence };
      }
    },
  };
}
