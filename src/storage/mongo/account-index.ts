import type { Model, mongo } from 'mongoose';
import type { Account } from '../contract/accounts.js';
import type { AccountFilter, AccountIndex, Search, SearchedField, Tag } from '../format/account-walks.js';
import { MOST_EXAMINED, type Placed } from '../format/paging.js';
import type { Call } from '../remote/calls.js';
import { toAccount } from './account-documents.js';
import { nthKey, type Order } from './fences.js';
import type { AccountDocument } from './models.js';

const PATHS = { role: 'roles', status: 'status' } as const;
const NEWEST: Order<'position'> = ['position', -1];

const indexOf = (lead: Tag | undefined, field: string): mongo.Document =>
  lead ? { [PATHS[lead]]: 1, position: 1 } : { [field]: 1 };

const within = ({ field, from, to, after }: Search, fence?: string): object => ({
  [field]: {
    ...(after === undefined ? { $gte: from } : { $gt: after }),
    ...(fence === undefined ? { $lt: to } : { $lte: fence }),
  },
});

export function accountIndex(model: Model<AccountDocument>, call: Call): AccountIndex {
  async function walk(
    { role, status }: AccountFilter,
    range: object,
    lead: Tag | undefined,
    [field, direction]: Order<SearchedField | 'position'>,
    limit: number,
  ): Promise<Placed<Account>[]> {
    const filter = { ...range, ...(role !== null && { roles: role }), ...(status !== null && { status }) };
    const query = model.find(filter).hint(indexOf(lead, field));
    const found = await call(() =>
      query
        .sort({ [field]: direction })
        .limit(limit)
        .lean(),
    );
    return found.map((document) => ({ position: document[field] ?? '', item: toAccount(document) }));
  }

  return {
    newest: (filter, before, { lead, fence = '' }, limit) =>
      walk(filter, { position: { $gte: fence, $lt: before } }, lead, NEWEST, limit),

    newestFence(filter, before, lead) {
      const range = { [PATHS[lead]]: filter[lead], position: { $lt: before } };
      return call(() => nthKey(model, range, indexOf(lead, 'position'), NEWEST, MOST_EXAMINED));
    },

    matching: (filter, search, { lead, fence }, limit) =>
      walk(filter, within(search, fence), lead, [search.field, 1], limit),

    matchingFence: (search) =>
      call(() => nthKey(model, within(search), { [search.field]: 1 }, [search.field, 1], MOST_EXAMINED)),
  };
}
