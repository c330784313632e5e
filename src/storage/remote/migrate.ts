import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../base/log.js';
import { randomId } from '../../base/random.js';
import { repeat } from '../../base/repeat.js';
import type { Marks } from '../contract/marks.js';
import {
  announceMigration,
  refuseNewerFormat,
  refuseOlderFormat,
  WATCH_EVERY_MS,
} from '../format/versions.js';

export const FORMAT_MARK = 'format';
/** The format that a migration is heading for. It stays, since one that died may have changed half of the store. */
const NEXT_MARK = 'next-format';
const LOCK_MARK = 'migration-lock';
const PULSE_MARK = 'migration-pulse';
const POLL_MS = 50;

export interface RemoteFormat {
  store: string;
  /** The format's version is the number of these that have run. Each must be safe to run again after a crash. */
  migrations: readonly (() => Promise<unknown>)[];
  /** How long the holder of the lock may show no sign of life. */
  leaseMs?: number;
  /** How long running nodes are given to notice a migration before it changes anything. */
  noticeMs?: number;
  /** Refuses a store that needs migrating. */
  asFound?: boolean;
}

/** Refuses a store that a later version has migrated, or has begun to. */
export async function checkFormat(marks: Marks, store: string, known: number): Promise<void> {
  const found = await Promise.all([marks.get(FORMAT_MARK), marks.get(NEXT_MARK)]);
  for (const mark of found) refuseNewerFormat(store, Number(mark ?? 0), known);
}

/** Brings a store to the current format. Of several nodes one migrates, and the others wait for it. */
export async function migrateOnce(marks: Marks, format: RemoteFormat, log: Log): Promise<void> {
  const { store, migrations, leaseMs = 10_000, noticeMs = 2 * WATCH_EVERY_MS } = format;

  async function version(): Promise<number> {
    const found = Number((await marks.get(FORMAT_MARK)) ?? 0);
    refuseNewerFormat(store, found, migrations.length);
    if (format.asFound) refuseOlderFormat(store, found, migrations.length);
    return found;
  }

  async function migrate(): Promise<void> {
    const from = await version();
    if (from > 0 && from < migrations.length) {
      await checkFormat(marks, store, migrations.length);
      await marks.put(NEXT_MARK, String(migrations.length));
      await sleep(noticeMs);
    }
    for (const [index, migration] of migrations.entries()) {
      if (index < from) continue;
      await migration();
      await marks.put(FORMAT_MARK, String(index + 1));
      log.info(`Migrated ${store} to format ${index + 1}`);
    }
  }

  await checkFormat(marks, store, migrations.length);
  announceMigration(log, store, await version(), migrations.length);
  const me = randomId();
  let seen = { sign: '', at: 0 };
  while ((await version()) < migrations.length) {
    if (await marks.insert(LOCK_MARK, me)) {
      const pulse = repeat('Holding the migration lock', leaseMs / 5, log, () =>
        marks.put(PULSE_MARK, randomId()),
      );
      try {
        return await migrate();
      } finally {
        await pulse.stop();
        await marks.delete(LOCK_MARK, me);
      }
    }
    // A dead holder is known by a pulse that stays the same, so the nodes' clocks need not agree.
    const holder = await marks.get(LOCK_MARK);
    const sign = `${holder} ${await marks.get(PULSE_MARK)}`;
    if (sign !== seen.sign) seen = { sign, at: performance.now() };
    else if (holder && performance.now() - seen.at > leaseMs) await marks.delete(LOCK_MARK, holder);
    await sleep(POLL_MS);
  }
}
