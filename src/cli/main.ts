#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { AppError } from '../base/errors.js';
import { addBackupCommands } from './backup.js';
import { addClientCommands } from './clients.js';
import { addConfigCommands } from './config.js';
import { addDoctorCommand } from './doctor/command.js';
import { addKeyCommands } from './keys.js';
import { addServeCommand } from './serve.js';
import { printError } from './terminal.js';
import { addTransferCommands } from './transfer.js';
import { addUserCommands } from './users.js';

const { version, description } = createRequire(import.meta.url)('../../package.json') as Record<
  string,
  string
>;

const program = new Command('sallyport')
  .description(description ?? '')
  .version(version ?? '')
  .option('-c, --config <file>', 'the config file (default: $SALLYPORT_CONFIG, else ./sallyport.yaml)')
  .configureHelp({ showGlobalOptions: true });

addServeCommand(program);
addConfigCommands(program);
addDoctorCommand(program);
addTransferCommands(addUserCommands(program));
addClientCommands(program);
addKeyCommands(program);
addBackupCommands(program);

// A reader such as `head` may close the pipe once it has enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

try {
  await program.parseAsync();
} catch (error) {
  printError(
    error instanceof AppError ? error.message : error instanceof Error ? (error.stack ?? '') : String(error),
  );
  process.exit(1);
}
