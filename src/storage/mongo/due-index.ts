import type { Model } from 'mongoose';
import type { RecordKind } from '../contract/records.js';
import type { DueIndex } from '../format/due-records.js';
import type { Call } from '../remote/calls.js';
import type { RecordDocument } from './models.js';
import { prefixOf } from './record-documents.js';
import { TIMED } from './time-limit.js';

export const BY_TIME = { kind: 1, dueAt: 1 } as const;
const BY_LANE = { kind: 1, lane: 1, dueAt: 1 } as const;
const FILLED_AT_ONCE = 1000;

type Head = { _id: string | null; dueAt: number };

export function dueIndex<T>(model: Model<RecordDocument>, call: Call, kind: RecordKind): DueIndex<T> {
  const { collection } = model;
  const prefix = prefixOf(kind);

  /** MongoDB answers this shape with one index entry for each lane. */
  function heads(): Promise<Head[]> {
    const first = { $group: { _id: '$lane', dueAt: { $first: '$dueAt' } } };
    return call(() =>
      collection.aggregate<Head>([{ $match: { kind } }, { $sort: BY_LANE }, first], TIMED).toArray(),
    );
  }

  /** Version 0.1.0 stores no lane. What is left over gets its lane at the next poll. */
  async function fillLanes(time: number): Promise<void> {
    const query = model.find({ kind, lane: null, dueAt: { $lte: time } }).hint(BY_LANE);
    const ids = (await call(() => query.limit(FILLED_AT_ONCE).select('_id').lean())).map(({ _id }) => _id);
    if (ids.length === 0) return;
    const lane = { $getField: { field: 'match', input: { $regexFind: { input: '$_id', regex: /^.*:/s } } } };
    await call(() =>
      model.updateMany({ _id: { $in: ids } }, [{ $set: { lane } }], { updatePipeline: true, ...TIMED }),
    );
  }

  return {
    async earliest(time, limit, lanes) {
      const inLanes = lanes && { lane: { $in: lanes.map((lane) => prefix + lane) } };
      const query = model.find({ kind, ...inLanes, dueAt: { $lte: time } }).hint(lanes ? BY_LANE : BY_TIME);
      const found = await call(() => query.sort({ dueAt: 1 }).limit(limit).lean());
      return found.map(({ json }) => JSON.parse(json) as T);
    },

    async lanes(time) {
      await fillLanes(time);
      return (await heads()).flatMap(({ _id, dueAt }) =>
        _id ? { lane: _id.slice(prefix.length), dueAt } : [],
      );
    },
  };
}
