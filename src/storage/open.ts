import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import { refuseHalfRestored } from './archive/restore-mark.js';
import type { Directory } from './contract/directory.js';
import type { State } from './contract/state.js';
import type { Stores } from './contract/stores.js';
import { watchingFormats } from './format-watch.js';

export interface StorageSettings {
  dataDir: string;
  mongodbUrl?: string;
  redisUrl?: string;
  /** Creates and migrates nothing: a store that would need it is refused with `store_empty` or `store_outdated`. */
  asFound?: boolean;
}

const DIRECTORY_FILE = 'directory.db';
const STATE_FILE = 'state.db';

export function hasEmbeddedStores(dataDir: string): boolean {
  return [DIRECTORY_FILE, STATE_FILE].some((file) => existsSync(join(dataDir, file)));
}

export async function openDirectory(
  { dataDir, mongodbUrl, asFound }: StorageSettings,
  log: Log,
): Promise<Directory> {
  if (mongodbUrl) return (await import('./mongo/directory.js')).openMongoDirectory(mongodbUrl, log, asFound);
  return (await import('./sqlite/directory.js')).openSqliteDirectory(
    join(dataDir, DIRECTORY_FILE),
    log,
    asFound,
  );
}

export async function openState(
  { dataDir, redisUrl, asFound }: StorageSettings,
  clock: Clock,
  log: Log,
): Promise<State> {
  if (redisUrl) return (await import('./redis/state.js')).openRedisState(redisUrl, clock, log, asFound);
  return (await import('./sqlite/state.js')).openSqliteState(join(dataDir, STATE_FILE), clock, asFound);
}

/** Opens, and if need be creates or migrates, both stores. A driver is loaded only if it is used. */
export async function openStores(settings: StorageSettings, clock: Clock, log: Log): Promise<Stores> {
  const directory = await openDirectory(settings, log);
  let state: State | undefined;
  const close = async (): Promise<void> => void (await Promise.all([directory.close(), state?.close()]));
  try {
    state = await openState(settings, clock, log);
    const stores = { directory, state, close };
    await refuseHalfRestored(stores);
    return watchingFormats(stores, log);
  } catch (error) {
    await close();
    throw error;
  }
}
