import type { Clock } from './base/clock.js';
import { Keyring } from './base/keyring.js';
import type { Log } from './base/log.js';
import { Origins } from './base/origin.js';
import { issuerOf, type Config } from './config/schema.js';
import { createCore, type Core } from './core/core.js';
import type { Metrics } from './core/operations/metrics/metrics.js';
import { timedStores } from './core/operations/metrics/timed-stores.js';
import { catchUp } from './core/platform/revocations/catch-up.js';
import { checkSecret } from './core/platform/secret/check.js';
import type { Stores } from './storage/contract/stores.js';
import { openStores, type StorageSettings } from './storage/open.js';
import { storedPreviousSecrets, storedSecret } from './storage/secret-file.js';

export function keyringFor(config: Config, secret = config.secret ?? storedSecret(config.data_dir)): Keyring {
  const generated = config.secret ? [] : storedPreviousSecrets(config.data_dir);
  return new Keyring(secret, [...config.previous_secrets, ...generated]);
}

export function storageSettings(config: Config): StorageSettings {
  return { dataDir: config.data_dir, mongodbUrl: config.mongodb_url, redisUrl: config.redis_url };
}

export function storesFor(config: Config, clock: Clock, log: Log): Promise<Stores> {
  return openStores(storageSettings(config), clock, log);
}

/** Stands between the rules and the stores. */
export type Around = (stores: Pick<Stores, 'directory' | 'state'>) => Pick<Stores, 'directory' | 'state'>;

/** Opens the stores and builds the rules on them. The server and every command start here. */
export async function openCore(
  config: Config,
  clock: Clock,
  log: Log,
  {
    metrics,
    around = (stores) => stores,
    forgetMissing,
  }: { metrics?: Metrics; around?: Around; forgetMissing?: boolean } = {},
): Promise<{ core: Core; stores: Stores }> {
  const keyring = keyringFor(config);
  const stores = await storesFor(config, clock, log);
  try {
    const { directory, state } = around(metrics ? timedStores(stores, metrics) : stores);
    await checkSecret({ directory, state, clock, keyring }, { forgetMissing });
    const foundation = {
      config,
      issuer: issuerOf(config),
      clock,
      log,
      keyring,
      origins: new Origins(),
      directory,
      state,
    };
    const core = createCore(foundation, metrics);
    state.afterReconnecting(() => catchUp(core));
    await catchUp(core);
    await core.declarations.load();
    metrics?.watch(core);
    return { core, stores };
  } catch (error) {
    await stores.close();
    throw error;
  }
}
