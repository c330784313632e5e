import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import { SECOND } from '../base/clock.js';
import { cannotStart, messageOf } from '../base/errors.js';
import type { Log } from '../base/log.js';

export interface Started {
  /** What to tell the operator. */
  banner?: string;
  stop(): Promise<void>;
}

type Order = { order: 'start'; announces: boolean } | { order: 'stop' };
type Report =
  { report: 'waiting' } | { report: 'ready'; banner?: string } | { report: 'failed'; message: string };

/** A worker starts and stops when its supervisor says. It also ends if the supervisor dies. */
export function runAsWorker(start: (announces: boolean) => Promise<Started>): void {
  const report = (message: Report, then?: () => void): void => void cluster.worker?.send(message, then);
  let starting: Promise<Started> | undefined;
  const stop = (): void =>
    void Promise.resolve(starting)
      .then((started) => started?.stop())
      .finally(() => process.exit(0));

  process.on('SIGINT', () => {}).once('SIGTERM', stop);
  process.on('message', (message: Order) => {
    if (message.order === 'stop') stop();
    if (message.order !== 'start') return;
    starting = start(message.announces);
    starting.then(
      ({ banner }) => report({ report: 'ready', banner }),
      (error: unknown) => report({ report: 'failed', message: messageOf(error) }, () => process.exit(1)),
    );
  });
  report({ report: 'waiting' });
}

/** Keeps `count` workers serving on one port, replacing any that dies. */
export async function supervise(count: number, log: Log): Promise<Started> {
  const workers = new Set<Worker>();
  let state: 'starting' | 'serving' | 'stopping' = 'starting';

  function fork(announces: boolean): Promise<string | undefined> {
    const worker = cluster.fork();
    workers.add(worker);
    return new Promise((resolve, reject) => {
      worker.on('error', (err) => log.warn({ err }, 'A worker could not be reached'));
      worker.on('message', (message: Report) => {
        if (message.report === 'waiting')
          worker.send(state === 'stopping' ? { order: 'stop' } : { order: 'start', announces });
        if (message.report === 'ready') resolve(message.banner);
        if (message.report === 'failed') reject(cannotStart(message.message));
      });
      worker.on('exit', (code, signal) => {
        workers.delete(worker);
        reject(cannotStart('A worker ended while it was starting.'));
        if (state !== 'serving') return;
        log.error({ worker: worker.process.pid, code, signal }, 'A worker ended and is being replaced');
        setTimeout(replace, SECOND);
      });
    });
  }

  function replace(): void {
    if (state === 'serving')
      fork(false).catch((err: unknown) => log.error({ err }, 'A worker could not start'));
  }

  // One goes first, so that a fault is reported once and the first keys are made once.
  const banner = await fork(true);
  await Promise.all(Array.from({ length: count - 1 }, () => fork(false)));
  state = 'serving';
  while (workers.size < count) replace();

  return {
    banner,
    async stop() {
      state = 'stopping';
      await Promise.all(
        [...workers].map((worker) => {
          worker.send({ order: 'stop' } satisfies Order, () => {});
          return once(worker, 'exit');
        }),
      );
    },
  };
}
