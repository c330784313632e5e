import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Clock } from '../base/clock.js';
import { cannotStart } from '../base/errors.js';
import type { Log } from '../base/log.js';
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

async function openDirectory({ dataDir, mongodbUrl }: StorageSettings): Promise<Directory> {
  if (mongodbUrl) throw cannotStart('This version cannot use MongoDB.');
  const { openSqliteDirectory } = await import('./sqlite/directory.js');
  return openSqliteDirectory(join(dataDir, DIRECTORY_FILE));
}

async function openState({ dataDir, redisUrl }: StorageSettings, clock: Clock): Promise<State> {
  if (redisUrl) throw cannotStart('This version cannot use Redis.');
  const { openSqliteState } = await import('./sqlite/state.js');
  return openSqliteState(join(dataDir, STATE_FILE), clock);
}

/** Opens, and if need be creates or migrates, both stores. A driver is loaded only if it is used. */
export async function openStores(settings: StorageSettings, clock: Clock, log: Log): Promise<Stores> {
  const directory = await openDirectory(settings);
  try {
    const state = await openState(settings, clock);
    log.debug('The stores are open');
    return {
      directory,
      state,
      close: async () => void (await Promise.all([directory.close(), state.close()])),
    };
  } catch (error) {
    await directory.close();
    throw error;
  }
}
