export interface PageRequest {
  limit: number;
  /** The `next` of the page before. One that no page gave is refused with `invalid_cursor` (400), or finds nothing. */
  cursor?: string | undefined;
}

export interface Page<T> {
  items: T[];
  /** URL-safe text, or null on the last page. A page before the last may be short, or empty. */
  next: string | null;
}

/** Joins short pages until there are `limit` items, the listing ends, or `mostPages` have been read. */
export async function fillPage<T>(
  list: (page: PageRequest) => Promise<Page<T>>,
  { limit, cursor }: PageRequest,
  mostPages = 10,
): Promise<Page<T>> {
  let { items, next } = await list({ limit, cursor });
  for (let read = 1; read < mostPages && next !== null && items.length < limit; read++) {
    const page = await list({ limit: limit - items.length, cursor: next });
    [items, next] = [[...items, ...page.items], page.next];
  }
  return { items, next };
}

/** Walks every page of a listing. */
export async function* everyItem<T>(list: (page: PageRequest) => Promise<Page<T>>): AsyncGenerator<T> {
  let cursor: string | undefined;
  do {
    const page = await list({ limit: 500, cursor });
    yield* page.items;
    cursor = page.next ?? undefined;
  } while (cursor !== undefined);
}

export async function allItems<T>(list: (page: PageRequest) => Promise<Page<T>>): Promise<T[]> {
  const items: T[] = [];
  for await (const item of everyItem(list)) items.push(item);
  return items;
}
