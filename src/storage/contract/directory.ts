import type { AccountStore } from './accounts.js';
import type { AuditStore } from './audit.js';
import type { Marks } from './marks.js';
import type { RecordKind, RecordStore, StoredRecord } from './records.js';

/**
 * What must never be lost. A write that has resolved is on disk. A store that cannot answer rejects with
 * `storeUnavailable`; it never reports a record as absent. Several processes may use one store at once.
 * Any string is safe to look up, whatever its length or characters.
 */
export interface Directory {
  readonly accounts: AccountStore;
  readonly audit: AuditStore;
  records<T extends StoredRecord>(kind: RecordKind): RecordStore<T>;
  /** `insert` for each record, with the cost of one write. */
  loadRecords(kind: RecordKind, records: readonly StoredRecord[]): Promise<void>;
  /** Puts among the `jobs` each carried job that is due by then and that a fault left out of sight. */
  gatherJobs(time: number): Promise<void>;
  readonly marks: Marks;
  /** For reading everything: fixed at this moment where the store can do that, and live otherwise. */
  snapshot(): Promise<DirectorySnapshot>;
  /** Rejects unless the store answers. */
  ping(): Promise<void>;
  /** Rejects with `cannot_start` once a later version has begun to migrate the store. */
  checkFormat(): Promise<void>;
  close(): Promise<void>;
}

export type DirectorySnapshot = Pick<Directory, 'accounts' | 'audit' | 'records' | 'close'>;
