import { accessSync, constants, mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** With TEST_STORES=external, every server that a test starts runs on MONGODB_URL and REDIS_URL. */
export const onExternalStores = process.env.TEST_STORES === 'external';

function hasRoom(folder) {
  try {
    accessSync(folder, constants.W_OK);
    const { bavail, bsize } = statfsSync(folder);
    return bavail * bsize > 2 ** 30;
  } catch {
    return false;
  }
}

/** In memory where the system has room, since SQLite waits for the disk at every commit. */
export const SCRATCH = hasRoom('/dev/shm') ? '/dev/shm' : tmpdir();

/** A temporary folder, and the settings for empty stores. */
export async function emptyStores({ external = onExternalStores } = {}) {
  const folder = mkdtempSync(join(SCRATCH, 'sallyport-'));
  const urls = external ? await (await import('../services/fresh-stores.js')).freshStoreUrls() : undefined;
  return {
    folder,
    settings: {
      data_dir: join(folder, 'data'),
      ...(urls && { mongodb_url: urls.mongodbUrl, redis_url: urls.redisUrl }),
    },
    async drop() {
      await urls?.drop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
