#!/usr/bin/env node
import { AppError } from '../base/errors.js';
import { createProgram } from './program.js';
import { printError } from './terminal.js';

// A reader such as `head` may close the pipe once it has enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

try {
  await createProgram().parseAsync();
} catch (error) {
  printError(
    error instanceof AppError ? error.message : error instanceof Error ? (error.stack ?? '') : String(error),
  );
  process.exit(1);
}
