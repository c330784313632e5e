import type { Keyring } from '../../base/keyring.js';
import type { Account } from '../contract/accounts.js';
import type { AuditEvent } from '../contract/audit.js';
import type { DirectorySnapshot } from '../contract/directory.js';
import { everyItem } from '../contract/page.js';
import { RECORD_KINDS, type RecordKind, type StoredRecord } from '../contract/records.js';
import { SERVER_SECRETS, type KindedEntry, type StateSnapshot } from '../contract/state.js';
import type { Stores } from '../contract/stores.js';

export type Part =
  | { section: 'entries'; items: KindedEntry[] }
  | { section: 'records'; kind: RecordKind; items: StoredRecord[] }
  | { section: 'accounts'; items: Account[] }
  | { section: 'events'; items: AuditEvent[] };

export type Counts = Record<Part['section'], number>;

export interface Progress {
  phase: 'backup' | 'verify' | 'restore';
  /** How many items the phase has handled so far. */
  counts: Counts;
}

export interface ArchiveOptions {
  keyring: Keyring;
  onProgress?: (progress: Progress) => void;
}

const ITEMS_IN_A_PART = 500;

async function* inBatches<T>(items: AsyncIterable<T>): AsyncGenerator<T[]> {
  let batch: T[] = [];
  for await (const item of items) {
    if (batch.push(item) < ITEMS_IN_A_PART) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

async function* worthKeeping(state: StateSnapshot): AsyncGenerator<KindedEntry> {
  for await (const entry of state.entries()) if (entry.kind !== SERVER_SECRETS) yield entry;
}

/**
 * The order matters where reads are live. What grants access is read before what can take it away, so a
 * token meets an account and a client at least as new as itself. Records come before accounts, so an account
 * that is deleted meanwhile is not restored without its second factor.
 */
async function* partsOf(state: StateSnapshot, directory: DirectorySnapshot): AsyncGenerator<Part> {
  for await (const items of inBatches(worthKeeping(state))) yield { section: 'entries', items };
  for (const kind of RECORD_KINDS) {
    const records = everyItem((page) => directory.records(kind).list(page));
    for await (const items of inBatches(records)) yield { section: 'records', kind, items };
  }
  const accounts = everyItem((page) => directory.accounts.list(page));
  for await (const items of inBatches(accounts)) yield { section: 'accounts', items };
  const events = everyItem((page) => directory.audit.list(page, {}));
  for await (const items of inBatches(events)) yield { section: 'events', items };
}

/** Everything that the stores hold. */
export async function* readStores(stores: Stores): AsyncGenerator<Part> {
  const state = await stores.state.snapshot();
  let directory: DirectorySnapshot | undefined;
  try {
    directory = await stores.directory.snapshot();
    yield* partsOf(state, directory);
  } finally {
    await Promise.all([state.close(), directory?.close()]);
  }
}

/** Hands each part to `handle`, counting and reporting as it goes. */
export async function eachPart(
  parts: AsyncIterable<Part>,
  phase: Progress['phase'],
  onProgress: ArchiveOptions['onProgress'],
  handle?: (part: Part) => Promise<void>,
): Promise<Counts> {
  const counts: Counts = { accounts: 0, records: 0, events: 0, entries: 0 };
  for await (const part of parts) {
    await handle?.(part);
    counts[part.section] += part.items.length;
    onProgress?.({ phase, counts: { ...counts } });
  }
  return counts;
}
