import type { Command } from 'commander';
import { SECOND } from '../../base/clock.js';
import { configOf } from '../context.js';
import { wholeNumber } from '../options.js';
import { print, printJson } from '../terminal.js';
import type { Finding } from './finding.js';

const INDENT = ' '.repeat(20);

function printReport(findings: Finding[]): void {
  for (const { check, status, message, remedy } of findings) {
    const label = status === 'fault' ? 'FAULT' : status;
    const text = remedy ? `${message}\nTo mend: ${remedy}` : message;
    print(`${label.padEnd(9)}${check.padEnd(11)}${text.replaceAll('\n', `\n${INDENT}`)}`);
  }
  const counts = ['fault', 'warning'].flatMap((kind) => {
    const count = findings.filter(({ status }) => status === kind).length;
    return count === 0 ? [] : [`${count} ${kind}${count === 1 ? '' : 's'}`];
  });
  print(`\n${counts.join(' and ') || 'All clear'}.`);
}

export function addDoctorCommand(program: Command): void {
  program
    .command('doctor')
    .description(
      'check the config, stores, keys, mail server and public issuer, and say how to mend what is wrong',
    )
    .option(
      '--timeout <seconds>',
      'how long to wait for the mail server, and for each answer from the issuer',
      wholeNumber(300),
      10,
    )
    .option('--json', 'print JSON')
    .action(async ({ json, timeout }: { json?: boolean; timeout: number }, command: Command) => {
      const { examine } = await import('./examine.js');
      const findings = await examine(() => configOf(command), timeout * SECOND);
      const ok = findings.every(({ status }) => status !== 'fault');
      if (json) printJson({ ok, findings });
      else printReport(findings);
      // A connection to a mail server that hangs would keep the process alive.
      process.stdout.write('', () => process.exit(ok ? 0 : 1));
    });
}
