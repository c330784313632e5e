import type { Model } from 'mongoose';
import type { AuditEvent, AuditFilter, AuditStore } from '../contract/audit.js';
import { positionsWithin } from '../format/audit-range.js';
import { keyOf, optionalKey, orderKey, requireLimit, timeKey } from '../format/keys.js';
import { readPage } from '../format/paging.js';
import type { Call } from '../remote/calls.js';
import type { AuditDocument } from './models.js';
import { batchesOf, insertNew } from './writes.js';

const UNSYNCED = { writeConcern: { w: 1 } };

function toDocument(event: AuditEvent): AuditDocument {
  return {
    _id: keyOf(event.id),
    position: orderKey(event.at, event.id),
    type: keyOf(event.type),
    accountId: optionalKey(event.accountId),
    clientId: optionalKey(event.clientId),
    json: JSON.stringify(event),
  };
}

function matching(filter: AuditFilter, before?: string): Record<string, unknown> {
  const conditions: Record<string, unknown> = {};
  for (const field of ['type', 'accountId', 'clientId'] as const) {
    const key = optionalKey(filter[field]);
    if (key !== null) conditions[field] = key;
  }
  const [$gte, $lt] = positionsWithin(filter, before);
  conditions.position = { $gte, $lt };
  return conditions;
}

export function mongoAudit(model: Model<AuditDocument>, call: Call): AuditStore {
  return {
    async append(events, { durable } = {}) {
      for (const batch of batchesOf(events.map(toDocument))) {
        await call(() => insertNew(model.collection, batch, durable ? {} : UNSYNCED));
      }
    },

    list: (page, filter) =>
      readPage(page, async (before, limit) => {
        const found = await call(() =>
          model.find(matching(filter, before)).sort({ position: -1 }).limit(limit).lean(),
        );
        return found.map(({ position, json }) => ({ position, item: JSON.parse(json) as AuditEvent }));
      }),

    count: (filter) => call(() => model.countDocuments(matching(filter))),

    async prune(before, limit) {
      const old = model
        .find({ position: { $lt: timeKey(before) } })
        .sort({ position: 1 })
        .limit(requireLimit(limit));
      let deleted = 0;
      for (const batch of batchesOf(await call(() => old.select('_id').lean()))) {
        deleted += (await call(() => model.deleteMany({ _id: { $in: batch.map(({ _id }) => _id) } })))
          .deletedCount;
      }
      return deleted;
    },
  };
}
