import { createRequire } from 'node:module';
import { destination, pino, stdTimeFunctions, type DestinationStream, type Logger } from 'pino';

export type Log = Logger;

export interface LogSettings {
  level: string;
  format: 'auto' | 'json' | 'pretty';
}

/** Errors from libraries carry request bodies and connection strings in their properties; only these are kept. */
function describeError(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return { message: typeof error === 'string' ? error : 'not an Error' };
  const cause = error.cause instanceof Error && depth < 3 ? describeError(error.cause, depth + 1) : undefined;
  return { type: error.name, message: error.message, stack: error.stack, cause };
}

function standardError(format: LogSettings['format']): DestinationStream {
  if (format === 'json' || (format === 'auto' && !process.stderr.isTTY)) return destination(2);
  const pretty = createRequire(import.meta.url)('pino-pretty') as (options: object) => DestinationStream;
  return pretty({
    destination: 2,
    sync: true,
    singleLine: true,
    ignore: 'pid',
    translateTime: 'SYS:HH:MM:ss',
  });
}

/** Logs go to standard error. Standard output is left for what a command prints to its user. */
export function createLog(settings: LogSettings, stream = standardError(settings.format)): Log {
  return pino(
    {
      level: settings.level,
      base: { pid: process.pid },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: (error) => describeError(error) },
    },
    stream,
  );
}
