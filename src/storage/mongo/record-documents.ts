import type { RecordKind, StoredRecord } from '../contract/records.js';
import { recordKeys } from '../format/record-keys.js';
import type { RecordDocument } from './models.js';

export const prefixOf = (kind: RecordKind): string => `${kind}:`;

export function toRecordDocument(kind: RecordKind, record: StoredRecord): RecordDocument {
  const { id, ...keys } = recordKeys(record);
  return { _id: prefixOf(kind) + id, kind, ...keys, json: JSON.stringify(record) };
}
