import { randomBytes } from 'node:crypto';
import { withMongo } from './mongo.js';
import { withRedis } from './redis.js';

export const hasServices = () => Boolean(process.env.MONGODB_URL && process.env.REDIS_URL);

/**
 * URLs of empty stores on the shared servers, set apart by database name and key prefix. A URL is undefined
 * if its variable is not set. `drop` removes what was stored.
 */
export function freshStoreUrls({ MONGODB_URL, REDIS_URL } = process.env) {
  const name = `sallyport_test_${randomBytes(6).toString('hex')}`;
  const mongodbUrl = MONGODB_URL ? MONGODB_URL.replace(/^([^/]*\/\/[^/?]*)[^?]*/, `$1/${name}`) : undefined;
  const redisUrl = REDIS_URL
    ? `${REDIS_URL}${REDIS_URL.includes('?') ? '&' : '?'}prefix=${name}:`
    : undefined;

  async function deleteKeys(client) {
    for await (const keys of client.scanBufferStream({ match: `${name}:*`, count: 1000 })) {
      if (keys.length > 0) await client.del(keys);
    }
  }

  return {
    mongodbUrl,
    redisUrl,
    async drop() {
      if (mongodbUrl) await withMongo(mongodbUrl, (db) => db.dropDatabase());
      if (redisUrl) await withRedis(REDIS_URL, deleteKeys);
    },
  };
}
