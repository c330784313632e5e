import type { RecordOwner, StoredRecord } from '../contract/records.js';
import { keyOf, LAST_CHARACTER, optionalKey, requireNumber } from './keys.js';

export interface RecordKeys {
  id: string;
  accountId: string | null;
  clientId: string | null;
  dueAt: number | null;
}

export function recordKeys({ id, accountId, clientId, dueAt }: StoredRecord): RecordKeys {
  return {
    id: keyOf(id),
    accountId: optionalKey(accountId),
    clientId: optionalKey(clientId),
    dueAt: dueAt === undefined || dueAt === null ? null : requireNumber(dueAt),
  };
}

/** An id up to its last colon. SQLite's index and MongoDB's `fillLanes` each say the same in their own language. */
export const laneOf = (id: string): string => id.slice(0, id.lastIndexOf(':') + 1);

/** An owner without an id is refused: it must never come to mean everybody. */
export function ownerKey(owner: RecordOwner): [field: 'accountId' | 'clientId', key: string] {
  return 'accountId' in owner ? ['accountId', keyOf(owner.accountId)] : ['clientId', keyOf(owner.clientId)];
}

/** The range, `low <= key < high`, of the ids that begin with a prefix. */
export function idsBeginning(prefix: string): [low: string, high: string] {
  return [keyOf(prefix), keyOf(prefix) + LAST_CHARACTER];
}
