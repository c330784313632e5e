import type { Page, PageRequest } from './page.js';

/** The kinds of small record that the Directory holds beside accounts. Their shapes belong to `core`. */
export const RECORD_KINDS = [
  'clients',
  'resources',
  'consents',
  'credentials',
  'keys',
  'jobs',
  'settings',
  'webhooks',
  'revocations',
] as const;

export type RecordKind = (typeof RECORD_KINDS)[number];

/** Any JSON object with an id. The three optional fields are indexed. */
export interface StoredRecord {
  id: string;
  accountId?: string;
  clientId?: string;
  /** When the record next needs attention. */
  dueAt?: number;
}

export type RecordOwner = { accountId: string } | { clientId: string };

/**
 * A record of the kind `jobs` that a write carries. It is stored if and only if the write takes effect, even when the
 * caller has timed out or died by then. After such a fault it may be out of sight until `Directory.gatherJobs`.
 */
export type CarriedJob = StoredRecord & { dueAt: number };

export interface RecordStore<T extends StoredRecord> {
  get(id: string): Promise<T | undefined>;
  /** Atomic. False if the id is taken. */
  insert(record: T, job?: CarriedJob): Promise<boolean>;
  /** Inserts or overwrites. */
  put(record: T, job?: CarriedJob): Promise<void>;
  /** Overwrites, and never creates. False if the record is absent. */
  replace(record: T, job?: CarriedJob): Promise<boolean>;
  /** Atomic. True for the one caller that removed it. */
  delete(id: string, job?: CarriedJob): Promise<boolean>;
  /** For a few hundred at most. */
  deleteMany(ids: readonly string[]): Promise<void>;
  /** For an owner of few. */
  deleteAll(owner: RecordOwner): Promise<void>;
  /** In order of id. */
  list(page: PageRequest, owner?: RecordOwner): Promise<Page<T>>;
  /**
   * Records with `dueAt <= time`, earliest first, but for those whose id begins with one of `except`.
   * Each of those ends with a colon. Passing over them costs no more for there being many.
   */
  due(time: number, limit: number, except?: readonly string[]): Promise<T[]>;
  /** Records with `dueAt >= time`, earliest first. */
  dueFrom(time: number, limit: number): Promise<T[]>;
  /** How many ids begin with this short text. It stops counting at 100,000. */
  count(idPrefix: string): Promise<number>;
}
