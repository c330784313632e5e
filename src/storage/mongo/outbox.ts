import type { mongo } from 'mongoose';
import type { CarriedJob } from '../contract/records.js';
import { requireNumber } from '../format/keys.js';
import type { Call } from '../remote/calls.js';
import type { Carrier } from './models.js';
import { toRecordDocument } from './record-documents.js';
import { TIMED } from './time-limit.js';
import { insertNew } from './writes.js';

const BATCH = 100;

/** In the filter of every update: what is being deleted counts as gone. */
export const NOT_DELETING = { deleting: { $exists: false } };
export const CARRIES_NOTHING = { 'outbox.0': { $exists: false } };

/** The fields with which a new document carries a job. */
export const withJob = (job?: CarriedJob): Pick<Carrier, 'outbox'> =>
  job ? { outbox: [toRecordDocument('jobs', job)] } : {};

/** The operator with which an update does. */
export const pushingJob = (job?: CarriedJob): object =>
  job ? { $push: { outbox: toRecordDocument('jobs', job) } } : {};

/**
 * Lets a write carry a job with no transaction, which a standalone server lacks. The job goes into the very document
 * that is written, and is then moved among the jobs. A deletion first marks its document, and whoever finds the mark
 * finishes it.
 */
export class Outbox {
  readonly #carriers: mongo.Collection<Carrier>;
  readonly #records: mongo.Collection;

  constructor(
    carriers: { collection: mongo.Collection },
    records: { collection: mongo.Collection },
    private readonly call: Call,
  ) {
    this.#carriers = carriers.collection as unknown as mongo.Collection<Carrier>;
    this.#records = records.collection;
  }

  /** After a write that carried the job. That has succeeded, so a fault here only leaves the job to `gather`. */
  async deliver(_id: string, job: CarriedJob | undefined): Promise<void> {
    if (job) await this.#move({ _id, ...withJob(job) }).catch(() => {});
  }

  /** True for the one caller that deleted it. Jobs that it still carries are kept. */
  async delete(_id: string, job?: CarriedJob): Promise<boolean> {
    const [carriers, call] = [this.#carriers, this.call];
    if (!job && (await call(() => carriers.deleteOne({ _id, ...CARRIES_NOTHING }, TIMED))).deletedCount > 0)
      return true;
    const marked = await call(() =>
      carriers.findOneAndUpdate(
        { _id, ...NOT_DELETING },
        { $set: { deleting: true }, ...pushingJob(job) },
        { returnDocument: 'after', ...TIMED },
      ),
    );
    await (marked ? this.#move(marked) : this.finishDeleting(_id));
    return marked !== null;
  }

  async finishDeleting(_id: string): Promise<void> {
    const marked = await this.call(() => this.#carriers.findOne({ _id, deleting: true }, TIMED));
    if (marked) await this.#move(marked);
  }

  async gather(time: number): Promise<void> {
    const filter = { 'outbox.dueAt': { $lte: requireNumber(time) } };
    for (let found = BATCH; found === BATCH;) {
      const documents = await this.call(() => this.#carriers.find(filter, TIMED).limit(BATCH).toArray());
      for (const document of documents) await this.#move(document);
      found = documents.length;
    }
  }

  async #move({ _id, outbox = [], deleting }: Carrier): Promise<void> {
    const [carriers, call] = [this.#carriers, this.call];
    if (outbox.length > 0) await call(() => insertNew(this.#records, outbox));
    if (deleting) return void (await call(() => carriers.deleteOne({ _id, deleting }, TIMED)));
    const moved = { _id: { $in: outbox.map((job) => job._id) } };
    // A document that has been marked since keeps its jobs, by which `gather` finds it.
    await call(() => carriers.updateOne({ _id, ...NOT_DELETING }, { $pull: { outbox: moved } }, TIMED));
  }
}
