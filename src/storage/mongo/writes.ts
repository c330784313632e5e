import { mongo } from 'mongoose';
import { TIMED } from './time-limit.js';

const DUPLICATE_KEY = 11000;
/** Few enough documents that one call ends well within its deadline. */
export const BATCH = 200;

export const DUPLICATE = Symbol('duplicate key');

export async function orDuplicate<T>(write: PromiseLike<T>): Promise<T | typeof DUPLICATE> {
  try {
    return await write;
  } catch (error) {
    if (error instanceof mongo.MongoServerError && error.code === DUPLICATE_KEY) return DUPLICATE;
    throw error;
  }
}

export function batchesOf<T>(items: readonly T[]): T[][] {
  return Array.from({ length: Math.ceil(items.length / BATCH) }, (_, n) =>
    items.slice(n * BATCH, (n + 1) * BATCH),
  );
}

/** Inserts what it can, and gives the places of the documents that a unique index refused. */
export async function insertNew(
  collection: mongo.Collection,
  documents: object[],
  options: mongo.BulkWriteOptions = {},
): Promise<number[]> {
  try {
    await collection.insertMany(documents, { ...TIMED, ...options, ordered: false });
    return [];
  } catch (error) {
    if (!(error instanceof mongo.MongoBulkWriteError) || error.result.getWriteConcernError()) throw error;
    const refused = [error.writeErrors].flat().filter(({ code }) => code === DUPLICATE_KEY);
    // A lost connection comes as the same class of error.
    if (refused.length === 0 || refused.length + error.insertedCount !== documents.length) throw error;
    return refused.map(({ index }) => index);
  }
}
