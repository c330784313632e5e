import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram, isExecutable, startServerProcess } from './server-process.js';

const SOURCE = fileURLToPath(new URL('ferretdb', import.meta.url));
const BUILT = fileURLToPath(new URL('../../.cache/ferretdb', import.meta.url));

const findFerretDb = () => findProgram('ferretdb') ?? (isExecutable(BUILT) ? BUILT : undefined);

/** Tests never build FerretDB, which takes minutes; `npm run services` does. */
export const canStartMongo = () => (findProgram('mongod') ?? findFerretDb()) !== undefined;

export function buildFerretDb() {
  mkdirSync(dirname(BUILT), { recursive: true });
  const partial = `${BUILT}.${process.pid}`;
  execFileSync('go', ['build', '-buildvcs=false', '-o', partial, '.'], {
    cwd: SOURCE,
    stdio: ['ignore', 2, 2],
  });
  renameSync(partial, BUILT);
}

/** A private `mongod` if there is one, and FerretDB otherwise. */
export async function startMongo() {
  const mongod = findProgram('mongod');
  const server = await startServerProcess(mongod ?? findFerretDb(), ({ port, folder }) =>
    mongod
      ? ['--bind_ip', '127.0.0.1', '--port', String(port), '--dbpath', folder, '--nounixsocket', '--quiet']
      : [`127.0.0.1:${port}`, folder],
  );
  return {
    ...server,
    name: mongod ? 'MongoDB' : 'FerretDB',
    url: `mongodb://127.0.0.1:${server.port}/sallyport`,
  };
}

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
