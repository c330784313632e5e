import type { RecordKind, StoredRecord } from '../contract/records.js';
import { laneOf, recordKeys } from '../format/record-keys.js';
import type { RecordDocument } from './models.js';

export const prefixOf = (kind: RecordKind): string => `${kind}:`;

export function toRecordDocument(kind: RecordKind, record: StoredRecord): RecordDocument {
  const { id, ...keys } = recordKeys(record);
  const _id = prefixOf(kind) + id;
  return { _id, kind, ...keys, lane: keys.dueAt === null ? null : laneOf(_id), json: JSON.stringify(record) };
}
