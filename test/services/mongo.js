import { findServer, requireServer } from './programs.js';
import { startServerProcess } from './server-process.js';

export const canStartMongo = () => findServer('mongod') !== undefined;

/** Lends the driver's handle on the URL's database to `work`. */
export async function withMongo(url, work) {
  const { mongo } = await import('mongoose');
  const client = new mongo.MongoClient(url, { serverSelectionTimeoutMS: 5000 });
  try {
    return await work(client.db());
  } finally {
    await client.close();
  }
}

/**
 * A private `mongod`, standalone unless `flags` say otherwise. Besides what any server process has: `command`
 * runs one on its admin database, and `holdWrites` makes writes wait, while reads go on, until `releaseWrites`.
 */
export async function startMongo(flags = []) {
  const server = await startServerProcess(requireServer('mongod'), ({ port, folder }) => [
    ...['--bind_ip', '127.0.0.1', '--port', String(port), '--dbpath', folder, '--nounixsocket', '--quiet'],
    ...['--wiredTigerCacheSizeGB', '0.5', '--setParameter', 'diagnosticDataCollectionEnabled=false'],
    ...flags,
  ]);
  const address = `127.0.0.1:${server.port}`;
  const command = (document) =>
    withMongo(`mongodb://${address}/admin?directConnection=true`, (db) => db.command(document));
  return {
    ...server,
    address,
    url: `mongodb://${address}/sallyport`,
    command,
    holdWrites: () => command({ fsync: 1, lock: true }),
    releaseWrites: () => command({ fsyncUnlock: 1 }),
  };
}
