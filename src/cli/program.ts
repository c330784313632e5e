import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addBackupCommands } from './backup.js';
import { addClientCommands } from './clients.js';
import { addConfigCommands } from './config.js';
import { addDoctorCommand } from './doctor/command.js';
import { addKeyCommands } from './keys.js';
import { addSecretCommands } from './secret.js';
import { addServeCommand } from './serve.js';
import { addTransferCommands } from './transfer.js';
import { addUserCommands } from './users.js';

const { version, description } = createRequire(import.meta.url)('../../package.json') as Record<
  string,
  string
>;

/** Every command, with its arguments and flags. */
export function createProgram(): Command {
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
  addSecretCommands(program);
  addBackupCommands(program);
  return program;
}
