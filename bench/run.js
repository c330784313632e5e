// `npm run bench`. The method is in docs/performance.md.
import { rmSync } from 'node:fs';
import { chmod, mkdtemp, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { Argument, InvalidArgumentError, program } from 'commander';
import { pin, stopAll } from './harness/processes.js';
import { LOAD_CORE } from './harness/setting.js';
import { compareReport, TITLES } from './report/compare.js';
import { heading, machine, writeDocs } from './report/output.js';
import { scaleReport } from './report/scale.js';
import { soakReport } from './report/soak.js';
import { compare } from './runs/compare.js';
import { scale } from './runs/scale.js';
import { soak } from './runs/soak.js';
import { SERVERS } from './servers/index.js';

const RUNS = {
  compare: { run: compare, report: compareReport, seconds: 3 },
  scale: { run: scale, report: scaleReport, seconds: 4 },
  soak: { run: soak, report: soakReport, seconds: 600 },
};

const someOf = (names) => (text) => {
  const chosen = [...new Set(text.split(','))];
  if (chosen.every((name) => names.includes(name))) return chosen;
  throw new InvalidArgumentError(`Choose from ${names.join(', ')}.`);
};

const upTo =
  (most, isRightKind = Number.isFinite) =>
  (text) => {
    const number = Number(text);
    if (isRightKind(number) && number > 0 && number <= most) return number;
    throw new InvalidArgumentError(
      `Give a ${isRightKind(0.5) ? '' : 'whole '}number above 0, at most ${most}.`,
    );
  };

const [servers, workloads] = [SERVERS, TITLES].map(Object.keys);
program
  .name('npm run bench --')
  .addArgument(new Argument('[run]').choices(Object.keys(RUNS)).default('compare'))
  .option('--servers <names>', 'separated by commas', someOf(servers), servers)
  .option('--workloads <names>', 'separated by commas', someOf(workloads), workloads)
  .option('--rounds <n>', 'interleaved rounds', upTo(20, Number.isInteger), 3)
  .option(
    '--seconds <n>',
    'of each measurement (default: 3; 4 for scale), or of the soak (default: 600)',
    upTo(3600),
  )
  .option('--warm-up <factor>', 'multiplies the length of each warm-up', upTo(10), 1)
  .option(
    '--node-flags <flags>',
    "for Sallyport's process, separated by spaces",
    (text) => text.split(' '),
    [],
  )
  .option('--json <file>', 'write every round as JSON')
  .option('--markdown <file>', 'write the tables')
  .option('--docs', 'put the tables into docs/performance.md')
  .parse();

const [name] = program.processedArgs;
const { run, report, seconds } = RUNS[name];
const options = { seconds, ...program.opts() };
if (process.platform !== 'linux' || availableParallelism() < 2)
  program.error('This needs Linux and two cores.');
if (options.docs && options.rounds < 3) program.error('Figures for the docs need at least three rounds.');

// /tmp is often memory, where a write costs too little. PostgreSQL's own user must be able to enter.
const folder = await mkdtemp('/var/tmp/sallyport-bench-');
await chmod(folder, 0o711);
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
const interrupted = new Promise((resolve) => {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve(undefined));
});

pin(process.pid, LOAD_CORE);
const circumstances = {
  command: ['npm run bench', ...(process.argv.length > 2 ? ['--'] : []), ...process.argv.slice(2)].join(' '),
  date: new Date().toISOString().slice(0, 10),
  machine: machine(),
  options,
};
const measured = await Promise.race([run({ ...options, folder }), interrupted]).finally(stopAll);
if (!measured) process.exit(130);

const results = { ...circumstances, took: process.uptime(), ...measured };
if (options.json) await writeFile(options.json, `${JSON.stringify(results, null, 2)}\n`);
const markdown = `${[heading(results), ...report(results)].join('\n\n')}\n`;
console.log(`\n${markdown}`);
if (options.markdown) await writeFile(options.markdown, markdown);
if (options.docs) await writeDocs(name, markdown);
