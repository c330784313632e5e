import type { Command } from 'commander';
import { systemClock } from '../base/clock.js';
import { createLog, type Log } from '../base/log.js';
import { loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { Core } from '../core/core.js';
import { printError } from './terminal.js';

export function configOf(command: Command): ReturnType<typeof loadConfig> {
  return loadConfig({ path: command.optsWithGlobals<{ config?: string }>().config });
}

/** The settings, once their warnings are printed. */
export function warnedConfigOf(command: Command): Config {
  const { config, warnings } = configOf(command);
  for (const warning of warnings) printError(warning, 'warning');
  return config;
}

/** A command's own output says what went wrong, so its log stays quiet unless debugging. */
export function commandLog({ log }: Config): Log {
  return createLog({ ...log, level: log.level === 'debug' ? 'debug' : 'error' });
}

/** Runs a command on the stores themselves, whether or not a server is running on them. */
export async function withCore(command: Command, work: (core: Core) => Promise<void>): Promise<void> {
  await runOnCore(warnedConfigOf(command), work);
}

export async function runOnCore(
  config: Config,
  work: (core: Core) => Promise<void>,
  options?: { forgetMissing?: boolean },
): Promise<void> {
  const { openCore } = await import('../open-core.js');
  const { core, stores } = await openCore(config, systemClock, commandLog(config), options);
  try {
    await core.origins.run({ actor: 'cli' }, () => work(core));
  } finally {
    await stores.close();
  }
}
