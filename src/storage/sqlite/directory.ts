import type { Log } from '../../base/log.js';
import type { Directory, DirectorySnapshot } from '../contract/directory.js';
import { sqliteAccounts } from './accounts.js';
import { sqliteAudit } from './audit.js';
import type { Connection } from './connection.js';
import { DIRECTORY_FORMAT } from './formats.js';
import { sqliteMarks } from './marks.js';
import { checkFileFormat, openFile } from './open-file.js';
import { loadRecords, sqliteRecords } from './records.js';

function contents(db: Connection): DirectorySnapshot {
  return {
    accounts: sqliteAccounts(db),
    audit: sqliteAudit(db),
    records: (kind) => sqliteRecords(db, kind),
    close: async () => db.close(),
  };
}

export async function openSqliteDirectory(path: string, log: Log, asFound = false): Promise<Directory> {
  const db = await openFile(path, DIRECTORY_FORMAT, asFound, log);
  return {
    ...contents(db),
    loadRecords: async (kind, records) => loadRecords(db, kind, records),
    // A carried job is stored in its write's own transaction.
    gatherJobs: async () => {},
    marks: sqliteMarks(db),
    snapshot: async () => contents(db.snapshot()),
    ping: async () => db.ping(),
    checkFormat: async () => checkFileFormat(db, path, DIRECTORY_FORMAT),
  };
}
