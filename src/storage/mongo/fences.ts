import type { mongo } from 'mongoose';
import { TIMED } from './time-limit.js';

export type Order<Field = string> = [field: Field, direction: 1 | -1];

/** The key of the `nth` entry in a range of an index, if it has so many. */
export async function nthKey(
  { collection }: { collection: mongo.Collection },
  range: mongo.Document,
  hint: mongo.Document,
  [field, direction]: Order,
  nth: number,
): Promise<string | undefined> {
  const options = { hint, sort: { [field]: direction }, skip: nth - 1, projection: { _id: 0, [field]: 1 } };
  return (await collection.findOne(range, { ...options, ...TIMED }))?.[field] as string | undefined;
}
