import type { Clock } from '../../base/clock.js';
import { memoryWindows } from '../../guard/throttle/memory-windows.js';
import type { State } from '../contract/state.js';
import { requireLimit } from '../format/keys.js';
import { STATE_FORMAT } from './formats.js';
import { openFile } from './open-file.js';
import { sqliteTable } from './state-table.js';

const SWEEP = 'DELETE FROM entries WHERE rowid IN (SELECT rowid FROM entries WHERE expiresAt <= ? LIMIT ?)';

export async function openSqliteState(path: string, clock: Clock): Promise<State> {
  const db = await openFile(path, STATE_FORMAT);
  return {
    table: (kind) => sqliteTable(db, kind, clock),
    windows: memoryWindows({ clock }),
    sweep: async (limit) => db.run(SWEEP, clock.now(), requireLimit(limit)),
    warnings: async () => [],
    ping: async () => db.ping(),
    close: async () => db.close(),
  };
}
