import type { Model } from 'mongoose';
import type { AuditEvent, AuditStore } from '../contract/audit.js';
import { auditListing } from '../format/audit-listing.js';
import { keyOf, optionalKey, orderKey, requireLimit, timeKey } from '../format/keys.js';
import type { Call } from '../remote/calls.js';
import { auditIndex, indexOf } from './audit-index.js';
import type { AuditDocument } from './models.js';
import { TIMED } from './time-limit.js';
import { batchesOf, insertNew } from './writes.js';

const UNSYNCED = { writeConcern: { w: 1 } };

function toDocument(event: AuditEvent): AuditDocument {
  return {
    _id: keyOf(event.id),
    position: orderKey(event.at, event.id),
    type: keyOf(event.type),
    actor: keyOf(event.actor),
    accountId: optionalKey(event.accountId),
    clientId: optionalKey(event.clientId),
    json: JSON.stringify(event),
  };
}

export function mongoAudit(model: Model<AuditDocument>, call: Call): AuditStore {
  return {
    async append(events, { durable } = {}) {
      for (const batch of batchesOf(events.map(toDocument))) {
        await call(() => insertNew(model.collection, batch, durable ? {} : UNSYNCED));
      }
    },

    ...auditListing(auditIndex(model, call)),

    async indexOlder(limit) {
      const query = model.find({ actor: null }).hint(indexOf('actor')).sort({ position: -1 });
      const older = await call(() => query.limit(requireLimit(limit)).select('json').lean());
      const updates = older.map(({ _id, json }) => ({
        updateOne: {
          filter: { _id },
          update: { $set: { actor: keyOf((JSON.parse(json) as AuditEvent).actor) } },
        },
      }));
      for (const batch of batchesOf(updates))
        await call(() => model.bulkWrite(batch, { ordered: false, ...TIMED }));
      return older.length;
    },

    async prune(before, limit) {
      const old = model
        .find({ position: { $lt: timeKey(before) } })
        .sort({ position: 1 })
        .limit(requireLimit(limit));
      let deleted = 0;
      for (const batch of batchesOf(await call(() => old.select('_id').lean()))) {
        deleted += (await call(() => model.deleteMany({ _id: { $in: batch.map(({ _id }) => _id) } }, TIMED)))
          .deletedCount;
      }
      return deleted;
    },
  };
}
