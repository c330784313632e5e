import type { Account } from '../contract/accounts.js';
import { LAST_CHARACTER } from './keys.js';
import { sparsest, type Placed, type Soon, type Stretch } from './paging.js';

export const SEARCHED = ['email', 'username', 'name'] as const;
export type SearchedField = (typeof SEARCHED)[number];

const TAGS = ['role', 'status'] as const;
export type Tag = (typeof TAGS)[number];

/** Keys, not the caller's text. */
export type AccountFilter = Record<Tag, string | null>;

export interface Search {
  field: SearchedField;
  /** Matching keys are `from <= key < to`. */
  from: string;
  to: string;
  after: string | undefined;
}

/** The walk follows the index of its `lead`, or else that of its order, and goes no further than its `fence`. */
export interface Route {
  lead?: Tag | undefined;
  fence?: string | undefined;
}

/** The two walks from which every listing is made. A fence is the key of an index's `MOST_EXAMINED`th entry. */
export interface AccountIndex {
  newest(filter: AccountFilter, before: string, route: Route, limit: number): Soon<Placed<Account>[]>;
  newestFence(filter: AccountFilter, before: string, lead: Tag): Soon<string | undefined>;
  matching(filter: AccountFilter, search: Search, route: Route, limit: number): Soon<Placed<Account>[]>;
  matchingFence(search: Search): Soon<string | undefined>;
}

export const tagsIn = (filter: AccountFilter): Tag[] => TAGS.filter((tag) => filter[tag] !== null);

export async function newest(
  index: AccountIndex,
  filter: AccountFilter,
  start: string | undefined,
  limit: number,
): Promise<Stretch<Account>> {
  const [tags, before] = [tagsIn(filter), start ?? LAST_CHARACTER];
  const route: Route =
    tags.length > 1
      ? await sparsest(tags, (tag) => index.newestFence(filter, before, tag))
      : { lead: tags[0] };
  return { rows: await index.newest(filter, before, route, limit), fence: route.fence };
}

async function routeOf(index: AccountIndex, filter: AccountFilter, search: Search): Promise<Route> {
  const tags = tagsIn(filter);
  const fence = tags.length > 0 ? await index.matchingFence(search) : undefined;
  if (fence === undefined) return {};
  // The holders of a rare tag can all be read and sorted.
  const rarest = await sparsest(tags, (tag) => index.newestFence(filter, LAST_CHARACTER, tag));
  return rarest.fence === undefined ? rarest : { fence };
}

export async function matching(
  index: AccountIndex,
  filter: AccountFilter,
  search: Search,
  limit: number,
): Promise<Stretch<Account>> {
  const route = await routeOf(index, filter, search);
  return { rows: await index.matching(filter, search, route, limit), fence: route.fence };
}
