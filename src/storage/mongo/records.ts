import type { Model } from 'mongoose';
import type { CarriedJob, RecordKind, RecordOwner, RecordStore, StoredRecord } from '../contract/records.js';
import { dueRecords, MOST_COUNTED } from '../format/due-records.js';
import { keyOf, LAST_CHARACTER, requireLimit, requireNumber } from '../format/keys.js';
import { readPage } from '../format/paging.js';
import { idsBeginning, ownerKey } from '../format/record-keys.js';
import type { Call } from '../remote/calls.js';
import { BY_TIME, dueIndex } from './due-index.js';
import type { RecordDocument } from './models.js';
import { CARRIES_NOTHING, NOT_DELETING, Outbox, pushingJob, withJob } from './outbox.js';
import { prefixOf, toRecordDocument } from './record-documents.js';
import { TIMED } from './time-limit.js';
import { BATCH, batchesOf, DUPLICATE, insertNew, orDuplicate } from './writes.js';

const indexOf = (owner?: RecordOwner): Record<string, 1> =>
  owner ? { kind: 1, [ownerKey(owner)[0]]: 1, _id: 1 } : { _id: 1 };

export async function loadRecords(
  model: Model<RecordDocument>,
  call: Call,
  kind: RecordKind,
  records: readonly StoredRecord[],
): Promise<void> {
  for (const batch of batchesOf(records.map((record) => toRecordDocument(kind, record)))) {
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

  const outbox = new Outbox(model, model, call);

  /** `write` gets the document, and says whether it took effect. */
  async function carrying(
    record: T,
    job: CarriedJob | undefined,
    write: (document: RecordDocument) => Promise<boolean>,
  ): Promise<boolean> {
    const document = toRecordDocument(kind, record);
    const written = await write(document);
    if (written) await outbox.deliver(document._id, job);
    return written;
  }

  async function replace(
    { _id, ...$set }: RecordDocument,
    job?: CarriedJob,
    upsert = false,
  ): Promise<boolean> {
    const update = { $set, ...pushingJob(job) };
    return (await model.updateOne({ _id, ...NOT_DELETING }, update, { upsert, ...TIMED })).matchedCount > 0;
  }

  async function deleteKeys($in: string[]): Promise<void> {
    const filter = { _id: { $in } };
    await call(() => model.deleteMany({ ...filter, ...CARRIES_NOTHING }, TIMED));
    const carriers = await call(() =>
      model
        .find({ ...filter, 'outbox.0': { $exists: true } })
        .select('_id')
        .lean(),
    );
    for (const { _id } of carriers) await outbox.delete(_id);
  }

  return {
    async get(id) {
      const document = await call(() => model.findOne({ _id: prefix + keyOf(id) }).lean());
      return document ? parse(document) : undefined;
    },
    insert: (record, job) =>
      carrying(
        record,
        job,
        async (document) =>
          (await call(() => insertNew(model.collection, [{ ...document, ...withJob(job) }]))).length === 0,
      ),
    async put(record, job) {
      await carrying(record, job, async (document) => {
        if ((await call(() => orDuplicate(replace(document, job, true)))) !== DUPLICATE) return true;
        // Of two upserts that both found nothing, one loses its insert. So does one that meets a deletion.
        await outbox.finishDeleting(document._id);
        await call(() => replace(document, job, true));
        return true;
      });
    },
    replace: (record, job) => carrying(record, job, (document) => call(() => replace(document, job))),
    delete: async (id, job) => outbox.delete(prefix + keyOf(id), job),
    deleteMany: async (ids) => deleteKeys(ids.map((id) => prefix + keyOf(id))),

    async deleteAll(owner) {
      const [filter, hint] = [ownedBy(owner), indexOf(owner)];
      for (let found = BATCH; found === BATCH;) {
        const batch = await call(() => model.find(filter).hint(hint).limit(BATCH).select('_id').lean());
        found = batch.length;
        if (found > 0) await deleteKeys(batch.map(({ _id }) => _id));
      }
    },

    list: (page, owner) =>
      readPage(page, async (after, limit) => {
        const start = after === undefined ? { $gte: prefix } : { $gt: prefix + after };
        const filter = { ...(owner && ownedBy(owner)), _id: { ...start, $lt: prefix + LAST_CHARACTER } };
        const found = await call(() =>
          model.find(filter).hint(indexOf(owner)).sort({ _id: 1 }).limit(limit).lean(),
        );
        return found.map((document) => ({
          position: document._id.slice(prefix.length),
          item: parse(document),
        }));
      }),

    due: dueRecords(dueIndex<T>(model, call, kind)),

    async dueFrom(time, limit) {
      const query = model.find({ kind, dueAt: { $gte: requireNumber(time) } }).hint(BY_TIME);
      return (await call(() => query.sort({ dueAt: 1 }).limit(requireLimit(limit)).lean())).map(parse);
    },

    count: (idPrefix) => call(() => model.countDocuments(beginning(idPrefix), { limit: MOST_COUNTED })),
  };
}
