import type { Command } from 'commander';
import { withCore } from './context.js';
import { print, printJson, printTable } from './terminal.js';

export function addKeyCommands(program: Command): void {
  const keys = program.command('keys').description('manage the signing keys');

  keys
    .command('list')
    .description('list the published keys')
    .option('--json', 'print JSON')
    .action(({ json }: { json?: boolean }, command: Command) =>
      withCore(command, async (core) => {
        const items = await core.keys.list();
        if (json) printJson({ items, next: null });
        else printTable(items, ['kid', 'alg', 'state', 'signs_from', 'published_until']);
      }),
    );

  keys
    .command('rotate')
    .description('let the next keys sign, once they have been published for keys.publish_ahead')
    .option('--now', 'do not wait for that')
    .action((options: { now?: boolean }, command: Command) =>
      withCore(command, async (core) => {
        const from = await core.keys.rotate(options);
        if (from <= core.clock.now())
          print('Rotated. Running servers sign with the new keys within seconds.');
        else
          print(
            `The next keys start to sign at ${new Date(from).toISOString()}, when APIs have had time to fetch them. Add --now not to wait.`,
          );
      }),
    );

  keys
    .command('delete')
    .description('stop publishing a retired key that has leaked, and the keys made with it')
    .argument('<kid>')
    // A key id may start with a dash.
    .allowUnknownOption()
    .action((kid: string, _options, command: Command) =>
      withCore(command, async (core) => {
        await core.keys.delete(kid);
        print('Deleted. APIs stop accepting its tokens when they next fetch the keys.');
      }),
    );
}
