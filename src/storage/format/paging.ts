import { readCursor, writeCursor } from '../../base/cursor.js';
import type { Page, PageRequest } from '../contract/page.js';
import { requireLimit } from './keys.js';

/** An item and the unique key by which its listing is sorted. */
export interface Placed<T> {
  position: string;
  item: T;
}

/** How far one query walks along an index whose entries it must test against another filter. */
export const MOST_EXAMINED = 2000;

/** What a walk found. If it was stopped before the end of its range, `fence` is the last key that it could reach. */
export interface Stretch<T> {
  rows: Placed<T>[];
  fence?: string | undefined;
}

/** A back end may answer at once. */
export type Soon<T> = T | Promise<T>;

/**
 * Of several indexes that all lead from newest to oldest, the one that gets furthest in the same number of entries.
 * A query planner cannot tell, since it knows nothing of single values. No fence means that it gets to the end.
 */
export async function sparsest<Lead>(
  leads: readonly Lead[],
  fenceOf: (lead: Lead) => Soon<string | undefined>,
): Promise<{ lead?: Lead; fence?: string }> {
  let best: { lead?: Lead; fence?: string } = {};
  for (const lead of leads) {
    const fence = await fenceOf(lead);
    if (fence === undefined) return { lead };
    if (best.fence === undefined || fence < best.fence) best = { lead, fence };
  }
  return best;
}

/** Pages by key, never by offset. `read` gives up to `limit` items that lie beyond `after`. */
export async function readPage<T>(
  { limit, cursor }: PageRequest,
  read: (after: string | undefined, limit: number) => Soon<Placed<T>[] | Stretch<T>>,
): Promise<Page<T>> {
  const found = await read(cursor === undefined ? undefined : readCursor(cursor), requireLimit(limit) + 1);
  const { rows, fence }: Stretch<T> = Array.isArray(found) ? { rows: found } : found;
  const last = rows.length > limit ? rows[limit - 1]?.position : fence;
  return {
    items: rows.slice(0, limit).map(({ item }) => item),
    next: last === undefined ? null : writeCursor(last),
  };
}
