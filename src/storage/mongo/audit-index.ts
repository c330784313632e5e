import type { mongo } from 'mongoose';
import type { AuditEvent } from '../contract/audit.js';
import type { AuditIndex, AuditWalk } from '../format/audit-listing.js';
import { keyOf } from '../format/keys.js';
import type { Call } from '../remote/calls.js';
import { nthKey } from './fences.js';
import type { AuditDocument } from './models.js';
import { TIMED } from './time-limit.js';

export const indexOf = (lead: AuditWalk['lead']): mongo.Document => ({
  ...(lead && { [lead]: 1 }),
  position: 1,
});

/** Version 0.1.0 stores no `actor` beside the JSON. Until `indexOlder` has added it, the JSON is searched. */
function matchesOf({ wanted, low, high }: AuditWalk): mongo.Document {
  const keys = Object.fromEntries(wanted.map(([field, text]) => [field, keyOf(text)]));
  const matches = { ...keys, position: { $gte: low, $lt: high } };
  const actor = wanted.find(([field]) => field === 'actor')?.[1];
  if (actor === undefined) return matches;
  // Quotes are escaped inside a JSON string, and 0.1.0 writes the details last, so the first such key is the event's.
  const placeOf = (text: string): object => ({ $indexOfBytes: ['$json', { $literal: text }] });
  const inJson = { $eq: [placeOf(`"actor":${JSON.stringify(actor)}`), placeOf('"actor":')] };
  return {
    ...matches,
    actor: { $in: [keyOf(actor), null] },
    $expr: { $cond: [{ $ifNull: ['$actor', false] }, true, inJson] },
  };
}

export function auditIndex(model: { collection: mongo.Collection }, call: Call): AuditIndex {
  const { collection } = model;
  return {
    async fence({ wanted, lead, low, high }, nth) {
      const fenceOf = (entries: object): Promise<string | undefined> => {
        const range = { ...entries, position: { $gte: low, $lt: high } };
        return call(() => nthKey(model, range, indexOf(lead), ['position', -1], nth));
      };
      const own = wanted.find(([field]) => field === lead);
      const fences = [await fenceOf(own ? { [own[0]]: keyOf(own[1]) } : {})];
      // Asked apart, because a query for null reads the document of every entry that it passes.
      if (lead === 'actor') fences.push(await fenceOf({ actor: null }));
      return fences.filter(Boolean).sort().at(-1);
    },

    async read(walk, limit) {
      const options = { hint: indexOf(walk.lead), sort: { position: -1 }, limit, ...TIMED } as const;
      const found = await call(() => collection.find<AuditDocument>(matchesOf(walk), options).toArray());
      return found.map(({ position, json }) => ({ position, item: JSON.parse(json) as AuditEvent }));
    },

    count: (walk) =>
      call(() => collection.countDocuments(matchesOf(walk), { hint: indexOf(walk.lead), ...TIMED })),
  };
}
