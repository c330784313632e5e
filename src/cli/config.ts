import type { Command } from 'commander';
import { issuerOf, publishedIssuer } from '../config/schema.js';
import { configOf } from './context.js';
import { print, printError, printFields } from './terminal.js';

export function addConfigCommands(program: Command): void {
  program
    .command('config')
    .description('work with the configuration')
    .command('check')
    .description('load the configuration and report every fault, without opening any store')
    .action((_options, command: Command) => {
      const { config, file, warnings, dropsIssuerSlash } = configOf(command);
      for (const warning of warnings) printError(warning, 'warning');
      if (dropsIssuerSlash)
        printError(
          `apps will see the issuer ${issuerOf(config)}, with no final slash; to publish the slash, set keep_issuer_slash: true`,
          'note',
        );
      print(
        file ? `${file} is valid.` : 'There is no config file. The defaults and the environment are valid.',
      );
      printFields({
        issuer: publishedIssuer({ config, issuer: issuerOf(config) }),
        listen: `${config.listen.host}:${config.listen.port}`,
        directory: config.mongodb_url ? 'MongoDB' : `SQLite in ${config.data_dir}`,
        state: config.redis_url ? 'Redis' : `SQLite in ${config.data_dir}`,
        clients: config.clients.map((client) => client.client_id),
        resources: config.resources.map((resource) => resource.id),
      });
    });
}
