import type { Model } from 'mongoose';
import type { RecordKind, RecordOwner, RecordStore, StoredRecord } from '../contract/records.js';
import { keyOf, LAST_CHARACTER, requireLimit, requireNumber } from '../format/keys.js';
import { readPage } from '../format/paging.js';
import { idsBeginning, ownerKey, recordKeys } from '../format/record-keys.js';
import type { Call } from '../remote/calls.js';
import type { RecordDocument } from './models.js';
import { batchesOf, DUPLICATE, insertNew, orDuplicate } from './writes.js';

const prefixOf = (kind: RecordKind): string => `${kind}:`;

function toDocument(kind: RecordKind, record: StoredRecord): RecordDocument {
  const { id, ...keys } = recordKeys(record);
  return { _id: prefixOf(kind) + id, kind, ...keys, json: JSON.stringify(record) };
}

export async function loadRecords(
  model: Model<RecordDocument>,
  call: Call,
  kind: RecordKind,
  records: readonly StoredRecord[],
): Promise<void> {
  for (const batch of batchesOf(records.map((record) => toDocument(kind, record)))) {
    await call(() => insertNew(model.collection, batch));
  }
}

export function mongoRecords<T extends StoredRecord>(
  model: Model<RecordDocument>,
  call: Call,
  kind: RecordKind,
): RecordStore<T> {
  const prefix = prefixOf(kind);
  const parse = ({ json }: RecordDocument): T => JSON.parse(json) as T;

  function ownedBy(owner: RecordOwner): object {
    const [field, key] = ownerKey(owner);
    return { kind, [field]: key };
  }

  function beginning(idPrefix: string): object {
    const [low, high] = idsBeginning(idPrefix);
    return { _id: { $gte: prefix + low, $lt: prefix + high } };
  }

  async function replace({ _id, ...$set }: RecordDocument, upsert = false): Promise<boolean> {
    return (await model.updateOne({ _id }, { $set }, { upsert })).matchedCount > 0;
  }

  return {
    async get(id) {
      const document = await call(() => model.findOne({ _id: prefix + keyOf(id) }).lean());
      return document ? parse(document) : undefined;
    },
    insert: async (record) =>
      (await call(() => insertNew(model.collection, [toDocument(kind, record)]))).length === 0,
    put: (record) =>
      call(async () => {
        const document = toDocument(kind, record);
        // Of two upserts that both found nothing, one loses its insert.
        if ((await orDuplicate(replace(document, true))) === DUPLICATE) await replace(document);
      }),
    replace: (record) => call(() => replace(toDocument(kind, record))),
    delete: async (id) => (await call(() => model.deleteOne({ _id: prefix + keyOf(id) }))).deletedCount > 0,
    deleteAll: async (owner) => void (await call(() => model.deleteMany(ownedBy(owner)))),

    list: (page, owner) =>
      readPage(page, async (after, limit) => {
        const start = after === undefined ? { $gte: prefix } : { $gt: prefix + after };
        const filter = { ...(owner && ownedBy(owner)), _id: { ...start, $lt: prefix + LAST_CHARACTER } };
        const found = await call(() => model.find(filter).sort({ _id: 1 }).limit(limit).lean());
        return found.map((document) => ({
          position: document._id.slice(prefix.length),
          item: parse(document),
        }));
      }),

    async due(time, limit, except = []) {
      const filter = {
        kind,
        dueAt: { $lte: requireNumber(time) },
        ...(except.length > 0 && { $nor: except.map(beginning) }),
      };
      return (await call(() => model.find(filter).sort({ dueAt: 1 }).limit(requireLimit(limit)).lean())).map(
        parse,
      );
    },

    async dueFrom(time, limit) {
      const query = model.find({ kind, dueAt: { $gte: requireNumber(time) } });
      return (await call(() => query.sort({ dueAt: 1 }).limit(requireLimit(limit)).lean())).map(parse);
    },

    count: (idPrefix) => call(() => model.countDocuments(beginning(idPrefix))),
  };
}
