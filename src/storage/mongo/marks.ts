import type { Model } from 'mongoose';
import type { Marks } from '../contract/marks.js';
import type { Call } from '../remote/calls.js';
import type { MarkDocument } from './models.js';
import { TIMED } from './time-limit.js';
import { insertNew } from './writes.js';

export function mongoMarks(model: Model<MarkDocument>, call: Call): Marks {
  return {
    get: async (_id) => (await call(() => model.findOne({ _id }).lean()))?.value,
    insert: async (_id, value) =>
      (await call(() => insertNew(model.collection, [{ _id, value }]))).length === 0,
    put: async (_id, value) =>
      void (await call(() => model.updateOne({ _id }, { value }, { upsert: true, ...TIMED }))),
    delete: async (_id, value) => void (await call(() => model.deleteOne({ _id, value }, TIMED))),
  };
}
