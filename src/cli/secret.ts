import type { Command } from 'commander';
import { AppError } from '../base/errors.js';
import { describeDependents } from '../core/operations/secret/report.js';
import type { SecretReport } from '../core/operations/secret/rotate.js';
import { previousSecretsFile, replaceStoredSecret } from '../storage/secret-file.js';
import { runOnCore, warnedConfigOf } from './context.js';
import { print, printJson } from './terminal.js';

const MOST_IDS = 10;

function printIds(ids: string[]): void {
  const more = ids.length > MOST_IDS ? `, and ${ids.length - MOST_IDS} more, which --json lists` : '';
  if (ids.length > 0) print(`    ${ids.slice(0, MOST_IDS).join(', ')}${more}`);
}

function printReport({ dependents, unreadable }: SecretReport): void {
  print(
    dependents.length > 0
      ? 'These still need a previous secret:'
      : 'Nothing in the stores needs a previous secret.',
  );
  for (const group of dependents) {
    print(`  ${describeDependents(group)} ${group.remedy}`);
    printIds(group.ids);
  }
  if (unreadable.length > 0)
    print('These do not work, because their secret is not under `previous_secrets`:');
  for (const { name, count, ids } of unreadable) {
    print(`  ${name}: ${count}.`);
    printIds(ids);
  }
  print('A backup needs the secrets that were configured when it was made. Make a new one.');
}

export function addSecretCommands(program: Command): void {
  const secret = program.command('secret').description('change the secret that protects the stores');

  secret
    .command('rotate')
    .description('protect the stores under `secret`, and list what still needs `previous_secrets`')
    .option('--json', 'print JSON')
    .option('--forget-missing', 'go ahead though a secret that was in use is lost, with what it protects')
    .action(({ json, forgetMissing }: { json?: boolean; forgetMissing?: boolean }, command: Command) =>
      runOnCore(
        warnedConfigOf(command),
        async (core) => {
          const { rotateSecret } = await import('../core/operations/secret/rotate.js');
          const report = await rotateSecret(core);
          if (json) return printJson(report);
          print(`Encrypted again under the current secret: ${report.resealed}.`);
          printReport(report);
        },
        { forgetMissing },
      ),
    );

  secret
    .command('generate')
    .description('replace the generated secret in data_dir, and keep the old one as a previous secret')
    .action((_options, command: Command) => {
      const { secret: configured, data_dir } = warnedConfigOf(command);
      if (configured) {
        throw new AppError(
          'secret_configured',
          409,
          '`secret` is set, so no generated one is in use. Set a new one, and list the old under `previous_secrets`.',
        );
      }
      replaceStoredSecret(data_dir);
      print(`Generated a new secret. The old one is in ${previousSecretsFile(data_dir)}.`);
      print('Restart the server, and then run `sallyport secret rotate`.');
    });
}
