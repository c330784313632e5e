import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { systemClock } from '../base/clock.js';
import { cannotStart, notFound } from '../base/errors.js';
import type { Config } from '../config/schema.js';
import { checkSecret } from '../core/platform/secret/check.js';
import type { Counts } from '../storage/archive/parts.js';
import type { Stores } from '../storage/contract/stores.js';
import { hasEmbeddedStores } from '../storage/open.js';
import { commandLog, runOnCore, warnedConfigOf } from './context.js';
import { withProgress } from './progress.js';
import { print, printError } from './terminal.js';

const sum = (counts: Counts): number => counts.accounts + counts.records + counts.events + counts.entries;

const summary = ({ accounts, records, events, entries }: Counts): string =>
  `accounts: ${accounts}, other records: ${records}, audit events: ${events}, sessions and tokens: ${entries}`;

const secretFile = (config: Config): string => join(config.data_dir, 'secret');

/** Without the core, which writes to the stores that it opens. */
async function withStores<T>(config: Config, work: (stores: Stores) => Promise<T>): Promise<T> {
  const { storesFor } = await import('../open-core.js');
  const stores = await storesFor(config, systemClock, commandLog(config));
  try {
    return await work(stores);
  } finally {
    await stores.close();
  }
}

async function record(config: Config, type: 'backup.created' | 'backup.restored'): Promise<void> {
  await runOnCore(config, async ({ audit }) => void (await audit.record(type)));
}

async function backup(file: string, config: Config): Promise<void> {
  if (!(config.mongodb_url && config.redis_url) && !hasEmbeddedStores(config.data_dir)) {
    throw notFound(
      `There is nothing to back up: ${config.data_dir} holds no stores. Check --config and data_dir.`,
    );
  }
  const { keyringFor } = await import('../open-core.js');
  const { writeBackup } = await import('../storage/archive/backup.js');
  const keyring = keyringFor(config);
  const written = await withStores(config, async (stores) => {
    const { directory } = stores;
    // Any server or command that has used a Directory has left a setting in it.
    if ((await directory.records('settings').list({ limit: 1 })).items.length === 0) {
      const setting = config.mongodb_url ? 'mongodb_url' : 'data_dir';
      throw notFound(`There is nothing to back up: no server has used this database. Check ${setting}.`);
    }
    // Under another secret, the archive would hold keys that nobody who restores it can read.
    await checkSecret({ ...stores, clock: systemClock, keyring });
    return withProgress('Backing up', undefined, (progress) =>
      writeBackup(stores, file, { keyring, onProgress: ({ counts }) => progress.update(sum(counts)) }),
    );
  });
  await record(config, 'backup.created');
  print(`Wrote ${file} (${summary(written)}).`);
  const place = config.secret ? 'the setting `secret`' : secretFile(config);
  print(`Keep the secret too (${place}), in another place. The backup cannot be restored without it.`);
  if (keyring.previous.length > 0)
    print('Keep the previous secrets with it: some of what it holds may need them.');
}

async function restore(file: string, config: Config): Promise<void> {
  if (!config.secret && !existsSync(secretFile(config))) {
    throw cannotStart(
      'A restore needs the secret of the server that made the backup. It is that server’s `secret` setting, ' +
        'or else the file `secret` in its data_dir. Set SALLYPORT_SECRET or SALLYPORT_SECRET_FILE, ' +
        `or copy that file to ${secretFile(config)}.`,
    );
  }
  const { keyringFor } = await import('../open-core.js');
  const { restoreBackup, verifyBackup } = await import('../storage/archive/restore.js');
  const keyring = keyringFor(config);
  // Opening a store creates it, so the archive is checked first.
  const expected = await withProgress('Verifying', undefined, (progress) =>
    verifyBackup(file, keyring, ({ counts }) => progress.update(sum(counts))),
  );
  const restored = await withStores(config, (stores) =>
    withProgress('Restoring', sum(expected), (progress) =>
      restoreBackup(stores, file, {
        keyring,
        onProgress: ({ phase, counts }) => progress.update(phase === 'restore' ? sum(counts) : 0),
      }),
    ),
  );
  await record(config, 'backup.restored');
  for (const note of restored.notes) printError(note, 'note');
  print(`Restored ${file} (${summary(restored)}).`);
}

export function addBackupCommands(program: Command): void {
  for (const [name, description, run] of [
    ['backup', 'write both stores to an encrypted archive; the server may be running', backup],
    ['restore', 'load an archive into empty stores of any kind', restore],
  ] as const) {
    program
      .command(name)
      .description(description)
      .argument('<file>', 'the archive')
      .action((file: string, _options, command: Command) => run(file, warnedConfigOf(command)));
  }
}
