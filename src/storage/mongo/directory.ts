import type { Connection } from 'mongoose';
import type { Log } from '../../base/log.js';
import type { Directory, DirectorySnapshot } from '../contract/directory.js';
import { callsTo, cannotOpen, type Call } from '../remote/calls.js';
import { checkFormat, migrateOnce } from '../remote/migrate.js';
import { mongoAccounts } from './accounts.js';
import { mongoAudit } from './audit.js';
import { connectMongo, secretsIn } from './connect.js';
import { mongoMarks } from './marks.js';
import { migrationsOf } from './migrations.js';
import { defineModels, type Models } from './models.js';
import { Outbox } from './outbox.js';
import { loadRecords, mongoRecords } from './records.js';

const STORE = 'MongoDB';

function directoryOn(connection: Connection, models: Models, call: Call): Directory {
  const accountsOutbox = new Outbox(models.accounts, models.records, call);
  async function gatherJobs(time: number): Promise<void> {
    await accountsOutbox.gather(time);
    await new Outbox(models.records, models.records, call).gather(time);
  }
  const live: DirectorySnapshot = {
    accounts: mongoAccounts(models.accounts, call, accountsOutbox),
    audit: mongoAudit(models.audit, call),
    records: (kind) => mongoRecords(models.records, call, kind),
    close: () => Promise.resolve(),
  };
  return {
    ...live,
    loadRecords: (kind, records) => loadRecords(models.records, call, kind, records),
    gatherJobs,
    marks: mongoMarks(models.marks, call),
    // A standalone server has no snapshot reads.
    snapshot: () => gatherJobs(Infinity).then(() => live),
    ping: async () => void (await call(() => connection.getClient().db().command({ ping: 1 }))),
    checkFormat: () => checkFormat(mongoMarks(models.marks, call), STORE, migrationsOf(models).length),
    // A hung server must not hold up a stop.
    close: () => call(() => connection.close()).catch(() => undefined),
  };
}

export async function openMongoDirectory(url: string, log: Log, asFound = false): Promise<Directory> {
  const secrets = secretsIn(url);
  let directory: Directory | undefined;
  try {
    const connection = await connectMongo(url);
    const models = defineModels(connection);
    directory = directoryOn(connection, models, callsTo(STORE, secrets));
    await migrateOnce(directory.marks, { store: STORE, migrations: migrationsOf(models), asFound }, log);
    return directory;
  } catch (error) {
    await directory?.close();
    throw cannotOpen('MongoDB at mongodb_url', error, secrets);
  }
}
