import type { Clock } from '../../base/clock.js';
import { memoryWindows } from '../../guard/throttle/memory-windows.js';
import type { PinnedState, State, StateSnapshot } from '../contract/state.js';
import { readEntry, requireKind, type StoredEntry } from '../format/entries.js';
import { requireLimit } from '../format/keys.js';
import type { Connection } from './connection.js';
import { STATE_FORMAT } from './formats.js';
import { createLedgerTables, sqliteLedger, SWEEP_HOLDINGS } from './ledger.js';
import { sqliteMarks } from './marks.js';
import { checkFileFormat, openFile } from './open-file.js';
import { entryValues, PUT, sqliteTable } from './state-table.js';
import { WriteGroup } from './write-group.js';

const SWEEP = 'DELETE FROM entries WHERE rowid IN (SELECT rowid FROM entries WHERE expiresAt <= ? LIMIT ?)';
const WALK =
  'SELECT rowid, * FROM entries NOT INDEXED WHERE rowid > ? AND expiresAt > ? ORDER BY rowid LIMIT 500';

function snapshotOf(db: Connection, now: number): StateSnapshot {
  return {
    async *entries() {
      for (let after: number | undefined = 0; after !== undefined;) {
        const rows: (StoredEntry & { rowid: number; kind: string })[] = db.all(WALK, after, now);
        for (const row of rows) yield { kind: row.kind, ...readEntry(row) };
        after = rows.at(-1)?.rowid;
      }
    },
    close: async () => db.close(),
  };
}

export async function openSqliteState(path: string, clock: Clock, asFound = false): Promise<State> {
  const db = await openFile(path, STATE_FORMAT, asFound);
  if (!asFound) createLedgerTables(db);
  const writes = new WriteGroup(db);
  const pinned: PinnedState = {
    table: (kind) => sqliteTable(db, writes, kind, clock),
    marks: sqliteMarks(db),
  };
  return {
    ...pinned,
    // A file that is open cannot go back.
    afterReconnecting() {},
    pinned: () => pinned,
    windows: memoryWindows({ clock }),
    ledger: sqliteLedger(db, writes, clock),
    sweep: async (limit) =>
      Math.max(...[SWEEP, SWEEP_HOLDINGS].map((sql) => db.run(sql, clock.now(), requireLimit(limit)))),
    snapshot: async () => snapshotOf(db.snapshot(), clock.now()),
    load: async (entries) =>
      db.transaction(() => {
        for (const entry of entries) db.run(PUT, ...entryValues(requireKind(entry.kind), entry));
      }),
    warnings: async () => [],
    ping: async () => db.ping(),
    checkFormat: async () => checkFileFormat(db, path, STATE_FORMAT),
    async close() {
      writes.commit();
      db.close();
    },
  };
}
