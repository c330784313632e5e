import type { Directory } from '../contract/directory.js';
import { sqliteAccounts } from './accounts.js';
import { sqliteAudit } from './audit.js';
import { DIRECTORY_FORMAT } from './formats.js';
import { openFile } from './open-file.js';
import { sqliteRecords } from './records.js';

export async function openSqliteDirectory(path: string): Promise<Directory> {
  const db = await openFile(path, DIRECTORY_FORMAT);
  return {
    accounts: sqliteAccounts(db),
    audit: sqliteAudit(db),
    records: (kind) => sqliteRecords(db, kind),
    ping: async () => db.ping(),
    close: async () => db.close(),
  };
}
