export interface PageRequest {
  limit: number;
  /** The `next` of the page before. One that no page gave is refused with `invalid_cursor` (400), or finds nothing. */
  cursor?: string | undefined;
}

export interface Page<T> {
  items: T[];
  /** URL-safe text, or null on the last page. */
  next: string | null;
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
