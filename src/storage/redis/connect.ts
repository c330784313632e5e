import { Redis } from 'ioredis';
import type { Log } from '../../base/log.js';
import { connectPatiently, DRIVER_TIMEOUT_MS, withoutSecrets, type Call } from '../remote/calls.js';
import type { RedisTarget } from './url.js';

export interface Connection {
  client: Redis;
  call: Call;
  prefix: string;
}

const retryAfter = (attempt: number): number => Math.min(attempt * 50, 500);

async function connectOnce({ options }: RedisTarget): Promise<Redis> {
  let connected = false;
  const retryStrategy = (attempt: number): number | null => (connected ? retryAfter(attempt) : null);
  const client = new Redis({
    ...options,
    lazyConnect: true,
    // A write must not run after its caller was told that it failed, and never twice: a second `consume`
    // would look like the reuse of a token.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 1,
    commandTimeout: DRIVER_TIMEOUT_MS,
    sentinelCommandTimeout: DRIVER_TIMEOUT_MS,
    connectTimeout: 2 * DRIVER_TIMEOUT_MS,
    // Dropping a silent connection is what makes the client ask Sentinel for the new master.
    socketTimeout: 2 * DRIVER_TIMEOUT_MS,
    disconnectTimeout: 100,
    failoverDetector: true,
    reconnectOnError: (error) => error.message.includes('READONLY'),
    retryStrategy,
    sentinelRetryStrategy: retryStrategy,
  });
  // `connect` says only that the connection closed; the reason comes as an event.
  let reason: unknown;
  client.on('error', (error) => (reason ??= error));
  try {
    await client.connect();
    // The driver would carry on in database 0 if this one does not exist.
    if (options.db) await client.select(options.db);
  } catch (error) {
    client.disconnect();
    throw reason ?? error;
  }
  connected = true;
  return client;
}

/** Connects, or rejects with the driver's error. From then on the client reconnects by itself. */
export async function connectRedis(target: RedisTarget, log: Log): Promise<Redis> {
  const mayPass = (error: unknown): boolean =>
    /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|sentinels/.test(String(error));
  const client = await connectPatiently(() => connectOnce(target), mayPass);
  let failing = false;
  client.on('error', (error) => {
    if (!failing) log.warn({ err: withoutSecrets(error, target.secrets) }, 'Lost the connection to Redis');
    failing = true;
  });
  client.on('ready', () => {
    if (failing) log.info('Connected to Redis again');
    failing = false;
  });
  return client;
}
