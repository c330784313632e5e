import { readCursor, writeCursor } from '../../base/cursor.js';
import type { Page, PageRequest } from '../contract/page.js';
import { requireLimit } from './keys.js';

/** An item and the unique key by which its listing is sorted. */
export interface Placed<T> {
  position: string;
  item: T;
}

/** Pages by key, never by offset. `read` gives up to `limit` items that lie beyond `after`. */
export async function readPage<T>(
  { limit, cursor }: PageRequest,
  read: (after: string | undefined, limit: number) => Placed<T>[] | Promise<Placed<T>[]>,
): Promise<Page<T>> {
  const rows = await read(cursor === undefined ? undefined : readCursor(cursor), requireLimit(limit) + 1);
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    items: rows.slice(0, limit).map(({ item }) => item),
    next: last ? writeCursor(last.position) : null,
  };
}
