import type { Model } from 'mongoose';
import { storeUnavailable } from '../../base/errors.js';
import type { AccountStore, UniqueField } from '../contract/accounts.js';
import { givenChanges, UNIQUE_FIELDS, uniqueKey } from '../format/account-keys.js';
import { listAccounts } from '../format/account-listing.js';
import { keyOf } from '../format/keys.js';
import type { Call } from '../remote/calls.js';
import { jsonOf, keysOf, toAccount, toDocument } from './account-documents.js';
import { accountIndex } from './account-index.js';
import type { AccountDocument } from './models.js';
import { NOT_DELETING, pushingJob, withJob, type Outbox } from './outbox.js';
import { TIMED } from './time-limit.js';
import { batchesOf, DUPLICATE, insertNew, orDuplicate } from './writes.js';

type Keys = Partial<AccountDocument>;

/** A write is tried again if whoever held the name gave it up before it could be found. */
const ATTEMPTS = 5;
/** Beyond this, counting would read too much, and the collection's own tally is used. */
const COUNT_EXACTLY_UP_TO = 100_000;

const pathOf = (field: UniqueField): '_id' | Exclude<UniqueField, 'id'> => (field === 'id' ? '_id' : field);
const contended = (): Error =>
  storeUnavailable('MongoDB', new Error('A unique index keeps refusing a free name'));

function takenField(keys: Keys, holders: readonly Keys[]): UniqueField | undefined {
  return UNIQUE_FIELDS.find((field) =>
    holders.some((holder) => holder[pathOf(field)] === keys[pathOf(field)]),
  );
}

export function mongoAccounts(model: Model<AccountDocument>, call: Call, outbox: Outbox): AccountStore {
  const index = accountIndex(model, call);

  function holdersOf(wanted: readonly Keys[]): Promise<Keys[]> {
    const paths = UNIQUE_FIELDS.map(pathOf);
    const $or = paths.map((path) => ({ [path]: { $in: wanted.flatMap((keys) => keys[path] ?? []) } }));
    return call(() => model.find({ $or }).select(paths).lean());
  }

  async function insertBatch(documents: Keys[], attempt = 1): Promise<(UniqueField | undefined)[]> {
    if (attempt > ATTEMPTS) throw contended();
    const refused = new Set(await call(() => insertNew(model.collection, documents)));
    let holders = refused.size > 0 ? await holdersOf(documents.filter((_, at) => refused.has(at))) : [];
    const results: (UniqueField | undefined)[] = [];
    // Backwards, so that a document is not said to clash with one that came after it.
    for (const [at, document] of [...documents.entries()].reverse()) {
      if (refused.has(at)) {
        results[at] = takenField(document, holders) ?? (await insertBatch([document], attempt + 1))[0];
      } else {
        results[at] = undefined;
        holders = holders.filter(({ _id }) => _id !== document._id);
      }
    }
    return results;
  }

  return {
    async insert(account, job) {
      const [field] = await insertBatch([{ ...toDocument(account), ...withJob(job) }]);
      if (!field) await outbox.deliver(keyOf(account.id), job);
      return field;
    },

    async insertMany(accounts) {
      const results: (UniqueField | undefined)[] = [];
      for (const batch of batchesOf(accounts.map(toDocument))) results.push(...(await insertBatch(batch)));
      return results;
    },

    endInsertingMany: () => Promise.resolve(),

    async find(field, value) {
      const key = uniqueKey(field, value);
      const document = await call(() => model.findOne({ [pathOf(field)]: key }).lean());
      return document ? toAccount(document) : undefined;
    },

    async update(id, changes, { passwordHash, stamp } = {}, job) {
      const [_id, given] = [keyOf(id), givenChanges(changes)];
      const filter = { _id, ...NOT_DELETING, ...jsonOf({ passwordHash, stamp }, 'json.') };
      const keys = keysOf(id, given);
      // The id is set to itself so that an update of nothing is still an update.
      const $set = { ...keys, ...jsonOf({ ...given, id }, 'json.') };
      for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
        const document = await call(() =>
          orDuplicate(
            model.findOneAndUpdate(filter, { $set, ...pushingJob(job) }, { returnDocument: 'after' }).lean(),
          ),
        );
        if (!document) return { outcome: 'missing' };
        if (document !== DUPLICATE) {
          await outbox.deliver(_id, job);
          return { outcome: 'updated', account: toAccount(document) };
        }
        const field = takenField(
          keys,
          (await holdersOf([keys])).filter((holder) => holder._id !== _id),
        );
        if (field) return { outcome: 'taken', field };
      }
      throw contended();
    },

    delete: async (id, job) => outbox.delete(keyOf(id), job),
    list: (query) => listAccounts(index, query),

    async count() {
      const tally = await call(() => model.estimatedDocumentCount(TIMED));
      return tally > COUNT_EXACTLY_UP_TO ? tally : call(() => model.countDocuments({}, { hint: '_id_' }));
    },
  };
}
