// Starts MongoDB and Redis for tests, prints their URLs as shell assignments, and stays up until stopped.
import { buildFerretDb, canStartMongo, startMongo } from '../test/services/mongo.js';
import { canStartRedis, startRedis } from '../test/services/redis.js';
import { findProgram } from '../test/services/server-process.js';

// Leaving through `exit` is what ends the servers and removes their folders.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

try {
  if (!canStartRedis()) throw new Error('redis-server is not on the PATH. Install Redis.');
  if (!canStartMongo()) {
    if (!findProgram('go')) throw new Error('Put mongod on the PATH, or install Go to build FerretDB.');
    console.error('mongod is not on the PATH. Building FerretDB, once; this can take a few minutes.');
    buildFerretDb();
  }
  const [mongo, redis] = await Promise.all([startMongo(), startRedis()]);
  console.log(`MONGODB_URL=${mongo.url}\nREDIS_URL=${redis.url}`);
  console.error(`${mongo.name} and Redis are running. Ctrl-C stops them and deletes their data.`);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
