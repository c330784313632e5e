import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import { refuseHalfRestored } from './archive/restore-mark.js';
import type { Directory } from './contract/directory.js';
import type { State } from './contract/state.js';
import type { Stores } from './contract/stores.js';

export interface StorageSettings {
  dataDir: string;
  mongodbUrl?: string;
  redisUrl?: string;
}

const DIRECTORY_FILE = 'directory.db';
const STATE_FILE = 'state.db';

export function hasEmbeddedStores(dataDir: string): boolean {
  return [DIRECTORY_FILE, STATE_FILE].some((file) => existsSync(join(dataDir, file)));
}

async function openDirectory({ dataDir, mongodbUrl }: StorageSettings, log: Log): Promise<Directory> {
  if (mongodbUrl) return (await import('./mongo/directory.js')).openMongoDirectory(mongodbUrl, log);
  return (await import('./sqlite/directory.js')).openSqliteDirectory(join(dataDir, DIRECTORY_FILE));
}

async function openState({ dataDir, redisUrl }: StorageSettings, clock: Clock, log: Log): Promise<State> {
  if (redisUrl) return (await import('./redis/state.js')).openRedisState(redisUrl, clock, log);
  return (await import('./sqlite/state.js')).openSqliteState(join(dataDir, STATE_FILE), clock);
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
    return stores;
  } catch (error) {
    await close();
    throw error;
  }
}
