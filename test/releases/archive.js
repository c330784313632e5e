import { join } from 'node:path';
import { systemClock } from '../../dist/base/clock.js';
import { createLog } from '../../dist/base/log.js';
import { parseConfig } from '../../dist/config/load.js';
import { keyringFor, storesFor } from '../../dist/open-core.js';
import { writeBackup } from '../../dist/storage/archive/backup.js';
import { restoreBackup } from '../../dist/storage/archive/restore.js';

/** In this process rather than by the command, which would go by the system's date. */
const onArchive = (work) => async (settings, folder) => {
  const config = parseConfig(settings, folder);
  const stores = await storesFor(config, systemClock, createLog({ level: 'silent', format: 'json' }));
  try {
    await work(stores, join(folder, 'archive.backup'), { keyring: keyringFor(config) });
  } finally {
    await stores.close();
  }
};

export const dumpArchive = onArchive(writeBackup);
export const loadArchive = onArchive(restoreBackup);
