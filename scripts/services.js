// Starts MongoDB and Redis for tests, prints their URLs as shell assignments, and stays up until stopped.
// With --install, it only installs the servers that are missing.
import { installServer } from '../test/services/programs.js';

// Leaving through `exit` is what ends the servers and removes their folders.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

function install() {
  installServer('mongod');
  for (const program of ['valkey-server', 'oauth2-proxy']) {
    try {
      installServer(program);
    } catch (error) {
      console.error(`${error.message} Until then, the tests that use it are skipped.`);
    }
  }
}

async function start() {
  // Imported late, so that installing needs no npm package.
  const { startMongo } = await import('../test/services/mongo.js');
  const { canStartRedis, startRedis } = await import('../test/services/redis.js');
  if (!canStartRedis()) throw new Error('redis-server is not on the PATH. Install Redis.');
  const [mongo, redis] = await Promise.all([startMongo(), startRedis()]);
  console.log(`MONGODB_URL=${mongo.url}\nREDIS_URL=${redis.url}`);
  console.error('MongoDB and Redis are running. Ctrl-C stops them and deletes their data.');
}

try {
  install();
  if (!process.argv.includes('--install')) await start();
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
