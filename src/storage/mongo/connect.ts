import { unescape } from 'node:querystring';
import { mongo, Mongoose, type Connection, type ConnectOptions } from 'mongoose';
import { cannotStart } from '../../base/errors.js';
import { connectPatiently, DRIVER_TIMEOUT_MS } from '../remote/calls.js';
import { TIMED } from './time-limit.js';

const OPTIONS: ConnectOptions = {
  // An acknowledged write outlives a crash or an election, and the next read on any node sees it.
  writeConcern: { w: 'majority', journal: true },
  readPreference: 'primary',
  bufferCommands: false,
  autoCreate: false,
  autoIndex: false,
  serverSelectionTimeoutMS: DRIVER_TIMEOUT_MS,
  waitQueueTimeoutMS: DRIVER_TIMEOUT_MS,
  connectTimeoutMS: 5000,
  socketTimeoutMS: 20_000,
};

// A standalone server of version 8.3 acknowledges a "majority" write before its journal has it, and a crash loses it.
const STANDALONE: ConnectOptions = { writeConcern: { w: 1, journal: true } };

export function secretsIn(url: string): string[] {
  const password = /^[^/]*\/\/[^:]*:(.*)@/s.exec(url)?.[1] ?? '';
  return [password, unescape(password)];
}

/** The driver's complaints about a URL quote it, and in one that is malformed any part may be the password. */
function checkUrl(url: string): void {
  try {
    if (/^[^/]*\/\/[^/?]*[/?][^=]*@/.test(url)) throw new Error('An @ follows the hosts');
    new mongo.MongoClient(url);
  } catch {
    throw cannotStart(
      'mongodb_url must look like mongodb://user:password@host:27017/sallyport, with special characters ' +
        'percent-encoded, and with only options that MongoDB knows and files that can be read.',
    );
  }
}

async function isStandalone(connection: Connection): Promise<boolean> {
  const hello = await connection.getClient().db().command({ hello: 1 });
  return hello.setName === undefined && !hello.isreplicaset && hello.msg !== 'isdbgrid';
}

async function open(url: string, options: ConnectOptions): Promise<Connection> {
  const connect = (more?: ConnectOptions): Promise<Connection> =>
    new Mongoose(TIMED).createConnection(url, { ...options, ...more }).asPromise();
  const first = await connect();
  try {
    if (!(await isStandalone(first))) return first;
  } catch (error) {
    await first.close();
    throw error;
  }
  // A connection's write concern cannot be changed.
  await first.close();
  return connect(STANDALONE);
}

/** Connects, or rejects with the driver's error. From then on the driver reconnects by itself. */
export function connectMongo(url: string): Promise<Connection> {
  checkUrl(url);
  // The driver's default database is called "test".
  const options = /^[^/]*\/\/[^/]*\/[^?]/.test(url) ? OPTIONS : { ...OPTIONS, dbName: 'sallyport' };
  return connectPatiently(
    () => open(url, options),
    (error) => error instanceof Error && error.name.endsWith('ServerSelectionError'),
  );
}
