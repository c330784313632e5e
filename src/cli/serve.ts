import cluster from 'node:cluster';
import type { Command } from 'commander';
import { cannotStart } from '../base/errors.js';
import { createLog, type Log } from '../base/log.js';
import type { Config } from '../config/schema.js';
import { configOf } from './context.js';
import { wholeNumber } from './options.js';
import { print } from './terminal.js';
import { gatherMetrics, throughSupervisor } from './worker-metrics.js';
import { runAsWorker, supervise, type Started } from './workers.js';

async function start(config: Config, log: Log, announces: boolean): Promise<Started> {
  const { startServer } = await import('../server.js');
  const server = await startServer(config, { log, pool: cluster.isWorker ? throughSupervisor : undefined });
  const { core, localOrigin } = server;
  if (!announces) return { stop: () => server.stop() };

  for (const warning of await core.health.warnings()) log.warn(warning);
  log.info({ issuer: core.issuer, listen: localOrigin }, 'ready');
  const link = await core.setup.link();
  const lines = [`Sallyport is running at ${core.issuer}`];
  if (link)
    lines.push(
      '',
      'Create the first administrator with this link. It works once, within a day:',
      '',
      `  ${link}`,
    );
  return { stop: () => server.stop(), banner: `\n${lines.join('\n')}\n` };
}

/** Finishes the requests under way at SIGINT or SIGTERM. */
function stopOnSignal(starting: Promise<Started>, log: Log): void {
  let stopping = false;
  const stop = (signal: string): void => {
    // npm passes on the Ctrl-C that the terminal has already sent.
    if (stopping) return;
    stopping = true;
    log.info({ signal }, 'stopping');
    starting
      .then((started) => started.stop())
      .then(
        () => process.exit(0),
        (err: unknown) => {
          log.error({ err }, 'The server did not stop cleanly');
          process.exit(1);
        },
      );
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the server')
    .option('--workers <n>', 'processes to serve with; more than one needs redis_url', wholeNumber(256), 1)
    .action(async ({ workers }: { workers: number }, command: Command) => {
      const { config, warnings } = configOf(command);
      const log = createLog(config.log);
      if (cluster.isWorker) return runAsWorker((announces) => start(config, log, announces));
      if (workers > 1 && !config.redis_url) {
        throw cannotStart(
          '--workers above 1 needs redis_url. Without it each worker would count failed sign-ins by itself.',
        );
      }
      for (const warning of warnings) log.warn(warning);
      if (workers > 1 && config.metrics.token) await gatherMetrics();
      const starting = workers > 1 ? supervise(workers, log) : start(config, log, true);
      stopOnSignal(starting, log);
      print((await starting).banner ?? '');
    });
}
