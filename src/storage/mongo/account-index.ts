import type { Model } from 'mongoose';
import type { Account } from '../contract/accounts.js';
import type { AccountFilter, AccountIndex, SearchedField } from '../format/account-listing.js';
import type { Placed } from '../format/paging.js';
import type { Call } from '../remote/calls.js';
import { toAccount } from './account-documents.js';
import type { AccountDocument } from './models.js';

export function accountIndex(model: Model<AccountDocument>, call: Call): AccountIndex {
  async function walk(
    { role, status }: AccountFilter,
    range: object,
    [field, direction]: [SearchedField | 'position', 1 | -1],
    limit: number,
  ): Promise<Placed<Account>[]> {
    const filter = { ...range, ...(role !== null && { roles: role }), ...(status !== null && { status }) };
    const found = await call(() =>
      model
        .find(filter)
        .sort({ [field]: direction })
        .limit(limit)
        .lean(),
    );
    return found.map((document) => ({ position: document[field] ?? '', item: toAccount(document) }));
  }

  return {
    newest: (filter, before, limit) =>
      walk(filter, before === undefined ? {} : { position: { $lt: before } }, ['position', -1], limit),

    matching(filter, { field, from, to, after }, limit) {
      const range = { [field]: { ...(after === undefined ? { $gte: from } : { $gt: after }), $lt: to } };
      return walk(filter, range, [field, 1], limit);
    },
  };
}
