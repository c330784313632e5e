import { InvalidArgumentError, type Command } from 'commander';
import { systemClock } from '../base/clock.js';
import { createLog, type Log } from '../base/log.js';
import { loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { Core } from '../core/core.js';
import { readDuration } from '../guard/throttle/rate.js';
import { printError } from './terminal.js';

export function configOf(command: Command): ReturnType<typeof loadConfig> {
  return loadConfig({ path: command.optsWithGlobals<{ config?: string }>().config });
}

/** A command's own output says what went wrong, so its log stays quiet unless debugging. */
export function commandLog({ log }: Config): Log {
  return createLog({ ...log, level: log.level === 'debug' ? 'debug' : 'error' });
}

/** Runs a command on the stores themselves, whether or not a server is running on them. */
export async function withCore(command: Command, work: (core: Core) => Promise<void>): Promise<void> {
  const { config, warnings } = configOf(command);
  for (const warning of warnings) printError(warning, 'warning');
  await runOnCore(config, work);
}

export async function runOnCore(config: Config, work: (core: Core) => Promise<void>): Promise<void> {
  const { openCore } = await import('../open-core.js');
  const { core, stores } = await openCore(config, systemClock, commandLog(config));
  try {
    await core.origins.run({ actor: 'cli' }, () => work(core));
  } finally {
    await stores.close();
  }
}

/** Parsers for options. */
export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function wholeNumber(maximum: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= maximum) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from 1 to ${maximum}.`);
  };
}

export function duration(text: string): number {
  const value = text === '0' ? 0 : readDuration(text);
  if (value === undefined || value > 3650 * 86_400_000)
    throw new InvalidArgumentError('Expected a duration such as 10m, 12h or 7d.');
  return value;
}
