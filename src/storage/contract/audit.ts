import type { Page, PageRequest } from './page.js';

export interface AuditEvent {
  /** Unique, and sorts as text in order of `at`. */
  id: string;
  at: number;
  type: string;
  /** Who acted: `account:<id>`, `client:<id>`, `cli`, `system` or `anonymous`. */
  actor: string;
  /** The account and the client that the event concerns. */
  accountId?: string;
  clientId?: string;
  address?: string;
  requestId?: string;
  details: Record<string, string | number | boolean | string[]>;
}

export interface AuditFilter {
  type?: string;
  accountId?: string;
  clientId?: string;
  actor?: string;
  /** `from <= at < to` */
  from?: number;
  to?: number;
}

export interface AuditStore {
  /** Survives the death of the process, and if `durable` that of the store. An id that is already there is skipped. */
  append(events: readonly AuditEvent[], options?: { durable?: boolean }): Promise<void>;
  /** Newest first. With several filters, or by actor, a page may be short or empty. Only a null `next` marks the end. */
  list(page: PageRequest, filter: AuditFilter): Promise<Page<AuditEvent>>;
  count(filter: AuditFilter): Promise<number>;
  /** Indexes up to `limit` events that version 0.1.0 stored, and says how many. It only makes `list` quicker. */
  indexOlder(limit: number): Promise<number>;
  /** Deletes up to `limit` events with `at < before`, oldest first, and says how many. */
  prune(before: number, limit: number): Promise<number>;
}
