import { open, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { AppError, messageOf } from '../base/errors.js';
import { exportUsers } from '../core/operations/transfer/export.js';
import type { ImportOptions, ImportReport } from '../core/operations/transfer/report.js';
import { withCore } from './context.js';
import { Progress } from './progress.js';
import { print, printError, printJson } from './terminal.js';

type Fields = Record<string, string>;

const number = (value: number): string => value.toLocaleString('en');

function fieldChoice(text: string, earlier: Fields = {}): Fields {
  const [, field, name = ''] = /^(\w+)=(.*)$/.exec(text) ?? [];
  if (!field)
    throw new InvalidArgumentError("Expected our field and the file's, such as username=login_name.");
  return { ...earlier, [field]: name };
}

function printReport(report: ImportReport): void {
  for (const { row, user, message } of report.problems)
    printError(`row ${row}${user ? ` (${user})` : ''}: ${message}`);
  if (report.failed > report.problems.length)
    printError(`${number(report.failed - report.problems.length)} more rows failed`);
  for (const { message, count, rows } of report.warnings) {
    const more = count > rows.length ? ` and ${number(count - rows.length)} more` : '';
    printError(`${count > 1 ? 'rows' : 'row'} ${rows.join(', ')}${more}: ${message}`, 'warning');
  }
  if (report.ignored_fields.length > 0)
    printError(`not imported: ${report.ignored_fields.join(', ')}`, 'note');
  const { dry_run, total, created, unchanged, failed, administrators, without_password } = report;
  print(
    `${dry_run ? 'Dry run: would import' : 'Imported'} ${number(created)} of ${number(total)} ` +
      `(administrators: ${number(administrators)}, without a password: ${number(without_password)}). ` +
      `Already here: ${number(unchanged)}. Failed: ${number(failed)}.`,
  );
}

function runImport(
  file: string,
  { json, field, ...options }: ImportOptions & { json?: boolean; field?: Fields },
  command: Command,
): Promise<void> {
  return withCore(command, async (core) => {
    const { importUsers } = await import('../core/operations/transfer/import.js');
    let progress: Progress | undefined;
    const onProgress = (done: number, total: number): void => {
      progress ??= new Progress(options.dryRun ? 'Checking' : 'Importing', total);
      progress.update(done);
    };
    const report = await importUsers(core, file === '-' ? process.stdin : file, {
      ...options,
      fields: field,
      onProgress,
    }).finally(() => progress?.end());
    (json ? printJson : printReport)(report);
    if (report.failed > 0) process.exitCode = 1;
  });
}

function runExport(file: string | undefined, _options: unknown, command: Command): Promise<void> {
  return withCore(command, async (core) => {
    if (file === undefined || file === '-')
      return pipeline(exportUsers(core), process.stdout, { end: false });
    const refusal = (error: unknown): AppError =>
      new AppError('cannot_export', 400, `Cannot write ${file}: ${messageOf(error)}`);
    const output = await open(file, 'wx', 0o600).catch((error: unknown) => Promise.reject(refusal(error)));
    try {
      await pipeline(exportUsers(core), output.createWriteStream());
    } catch (error) {
      // Part of an export would pass for the whole.
      await rm(file, { force: true });
      throw refusal(error);
    }
    print(`Exported to ${file}. It holds password hashes: keep it private.`);
  });
}

export function addTransferCommands(users: Command): void {
  users
    .command('import')
    .description(
      "add the people in Django's dumpdata, a CSV file or an export; existing accounts stay as they are",
    )
    .argument('<file>', 'the file, or - for standard input')
    .option('--dry-run', 'report what would happen, and change nothing')
    .option('--superusers-as-admins', 'make superusers administrators')
    .option('--keep-admin-role', 'let a group or role called admin make administrators')
    .option('--staff-role <role>', 'give this role to people with is_staff')
    .option('--emails-verified', 'count emails as verified where the file does not say')
    .option(
      '--drop-bad-emails',
      'leave out an email that is malformed or in an earlier row, and keep the person',
    )
    .option('--source <name>', "store keys as name:key, apart from another system's")
    .option(
      '--field <ours=theirs>',
      'take a field from this column, or from none; may be repeated',
      fieldChoice,
    )
    .option('--model <label>', 'the user model in a dump, such as accounts.user')
    .option('--encoding <name>', 'the encoding of a file that is not Unicode, such as windows-1252 or gbk')
    .addOption(
      new Option('--date-order <order>', 'how to read a date such as 01/02/2024').choices(['dmy', 'mdy']),
    )
    .option('--json', 'print the report as JSON')
    .action(runImport);

  users
    .command('export')
    .description('write every account, with its password hash, as JSON Lines')
    .argument('[file]', 'a new file (default: standard output)')
    .action(runExport);
}
