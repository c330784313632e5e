import type { Clock } from '../../base/clock.js';
import type { Keyring } from '../../base/keyring.js';
import type { Log } from '../../base/log.js';
import type { Origins } from '../../base/origin.js';
import type { Config } from '../../config/schema.js';
import type { Directory } from '../../storage/contract/directory.js';
import type { State } from '../../storage/contract/state.js';

/** What the rules stand on. */
export interface Foundation {
  config: Config;
  issuer: string;
  clock: Clock;
  log: Log;
  keyring: Keyring;
  origins: Origins;
  directory: Directory;
  state: State;
}
