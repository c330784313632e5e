import { accessSync, constants, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { AppError, cannotStart, messageOf } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import { announceMigration, isRefusal, refuseNewerFormat, refuseOlderFormat } from '../format/versions.js';
import { Connection, USUAL_SIZES, type Synchronous } from './connection.js';

export interface FileFormat {
  synchronous: Synchronous;
  /** The format's version is the number of these that have run. Append; never edit. */
  migrations: readonly string[];
}

const BUSY_TIMEOUT_MS = 5000;
/** Workers start together, and all but one must wait while an index is built. */
const OTHERS_MIGRATE_FOR_MS = 600_000;
const RETRY_MS = 20;

const codeOf = (error: unknown): string => String((error as { code?: unknown }).code);

function createPrivately(path: string): void {
  const folder = dirname(path);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    try {
      // SQLite gives its other files this one's mode. An existing file is left unopened, because closing
      // it would drop every lock that this process holds on it.
      writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    accessSync(path, constants.R_OK | constants.W_OK);
  } catch (error) {
    throw cannotStart(
      `Cannot write to the data folder ${folder} (${messageOf(error)}). Mend its permissions or set data_dir.`,
      error,
    );
  }
}

async function whenNotBusy(forMs: number, work: () => unknown): Promise<void> {
  const deadline = performance.now() + forMs;
  for (;;) {
    try {
      return void work();
    } catch (error) {
      if (!codeOf(error).startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error;
      await sleep(RETRY_MS);
    }
  }
}

async function migrate(
  db: Database.Database,
  migrations: readonly string[],
  asFound: boolean,
  log: Log | undefined,
): Promise<void> {
  const version = (): number => {
    const found = db.pragma('user_version', { simple: true }) as number;
    refuseNewerFormat(db.name, found, migrations.length);
    if (asFound) refuseOlderFormat(db.name, found, migrations.length);
    return found;
  };
  const from = version();
  if (from === migrations.length) return;
  if (log) announceMigration(log, db.name, from, migrations.length);
  const steps = db.transaction(() => {
    for (const migration of migrations.slice(version())) db.exec(migration);
    db.pragma(`user_version = ${migrations.length}`);
  });
  await whenNotBusy(from > 0 ? OTHERS_MIGRATE_FOR_MS : 0, () => steps.immediate());
  if (from > 0) log?.info(`Migrated ${db.name} to format ${migrations.length}`);
}

export function checkFileFormat(db: Connection, path: string, { migrations }: FileFormat): void {
  const found = db.get<{ user_version: number }>('SELECT user_version FROM pragma_user_version');
  refuseNewerFormat(path, found?.user_version ?? 0, migrations.length);
}

export async function openFile(
  path: string,
  { synchronous, migrations }: FileFormat,
  asFound = false,
  log?: Log,
): Promise<Connection> {
  if (asFound && !statSync(path, { throwIfNoEntry: false })?.size)
    refuseOlderFormat(path, 0, migrations.length);
  createPrivately(path);
  let db: Database.Database | undefined;
  try {
    db = new Database(path, { timeout: BUSY_TIMEOUT_MS });
    // Processes that switch a new file to WAL together are told "busy" at once, whatever the timeout.
    await whenNotBusy(BUSY_TIMEOUT_MS, () => db?.pragma('journal_mode = WAL'));
    db.exec(`
      PRAGMA synchronous = ${synchronous};
      ${USUAL_SIZES}
      PRAGMA wal_autocheckpoint = 3000;
      
    `);
    await migrate(db, migrations, asFound, log);
    const connection = new Connection(db, synchronous);
    connection.ping();
    return connection;
  } catch (error) {
    db?.close();
    if (isRefusal(error)) throw error;
    if (/^SQLITE_(NOTADB|CORRUPT)/.test(codeOf(error instanceof AppError ? error.cause : error))) {
      throw cannotStart(`${path} is damaged or is not a database. Restore it from a backup.`, error);
    }
    throw cannotStart(`Cannot open ${path}: ${messageOf(error)}`, error);
  }
}
