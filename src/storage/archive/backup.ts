import { open, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { AppError, messageOf } from '../../base/errors.js';
import { randomId } from '../../base/random.js';
import type { Stores } from '../contract/stores.js';
import { startArchive } from './frames.js';
import { isBackupOrEmpty } from './header.js';
import { eachPart, readStores, type ArchiveOptions, type Counts } from './parts.js';
import { refuseHalfRestored } from './restore-mark.js';

async function withFile<T>(path: string, flags: string, work: (file: FileHandle) => Promise<T>): Promise<T> {
  const file = await open(path, flags, 0o600);
  try {
    return await work(file);
  } finally {
    await file.close();
  }
}

/** A slip of the keyboard must not replace a database or a config file. */
async function refuseOtherFile(path: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !(existing.isFile() && (await withFile(path, 'r', isBackupOrEmpty)))) {
    throw new Error('it exists and is not a backup');
  }
}

/** Backs up stores that may be in use. `path` keeps what it held until the new archive is whole and on disk. */
export async function writeBackup(
  stores: Stores,
  path: string,
  { keyring, onProgress }: ArchiveOptions,
): Promise<Counts> {
  await refuseHalfRestored(stores);
  const partial = `${path}.${randomId().slice(0, 8)}.partial`;
  try {
    await refuseOtherFile(path);
    const counts = await withFile(partial, 'wx', async (file) => {
      const append = await startArchive(file, keyring);
      const written = await eachPart(readStores(stores), 'backup', onProgress, append);
      await append(null);
      await file.sync();
      return written;
    });
    await rename(partial, path);
    // Windows cannot sync a folder.
    if (process.platform !== 'win32') await withFile(dirname(path), 'r', (folder) => folder.sync());
    return counts;
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined);
    if (error instanceof AppError) throw error;
    throw new AppError('backup_failed', 500, `Cannot write ${path}: ${messageOf(error)}`, { cause: error });
  }
}
