import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** With TEST_STORES=external, every server that a test starts runs on MONGODB_URL and REDIS_URL. */
const onExternalStores = process.env.TEST_STORES === 'external';

/** A temporary folder, and the settings for empty stores. */
export async function emptyStores({ external = onExternalStores } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'sallyport-'));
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
