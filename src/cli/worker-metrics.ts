import cluster, { type Worker } from 'node:cluster';
import { SECOND } from '../base/clock.js';
import type { Pool, Reading } from '../core/operations/metrics/readings.js';

/** A worker that is slower than this counts with its reading before. */
const PATIENCE_MS = 2 * SECOND;
/** Bounds what is lost with a worker that dies between two scrapes. */
const REPORT_EVERY_MS = 5 * SECOND;

type FromWorker =
  { metrics: 'reading'; reading: Reading; round?: number } | { metrics: 'gather'; id: number };
type ToWorker = { metrics: 'read'; round: number } | { metrics: 'gathered'; id: number; readings: Reading[] };

/** In a worker: a scrape goes through the supervisor, which alone knows every worker, past and present. */
export const throughSupervisor: Pool = (own) => {
  const send = (message: FromWorker): void => void cluster.worker?.send(message, () => {});
  const report = (round?: number): void =>
    void own().then((reading) => send({ metrics: 'reading', reading, round }));
  const scrapes = new Map<number, (readings: Reading[]) => void>();
  let lastId = 0;

  process.on('message', (message: ToWorker) => {
    if (message.metrics === 'read') report(message.round);
    if (message.metrics !== 'gathered') return;
    scrapes.get(message.id)?.(message.readings);
    scrapes.delete(message.id);
  });
  report();
  setInterval(report, REPORT_EVERY_MS).unref();

  return () =>
    new Promise((resolve) => {
      scrapes.set(++lastId, resolve);
      send({ metrics: 'gather', id: lastId });
    });
};

/** In the supervisor, before the first worker starts. */
export async function gatherMetrics(): Promise<void> {
  const ledger = new (await import('../core/operations/metrics/ledger.js')).Ledger();
  const send = (worker: Worker, message: ToWorker): void => void worker.send(message, () => {});
  const awaited = new Map<number, () => void>();
  let lastRound = 0;

  function refresh(worker: Worker): Promise<void> {
    const round = ++lastRound;
    return new Promise((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        awaited.delete(round);
        resolve();
      };
      const timer = setTimeout(done, PATIENCE_MS);
      awaited.set(round, done);
      send(worker, { metrics: 'read', round });
    });
  }

  async function gather(asker: Worker, id: number): Promise<void> {
    const workers = Object.values(cluster.workers ?? {}).flatMap((worker) => worker ?? []);
    await Promise.all(workers.filter((worker) => ledger.has(worker.id)).map(refresh));
    send(asker, { metrics: 'gathered', id, readings: ledger.readings });
  }

  cluster.on('exit', (worker) => ledger.retire(worker.id));
  cluster.on('message', (worker, message: FromWorker) => {
    // A last message can come after the exit, and would then be counted twice.
    if (worker.isDead()) return;
    if (message.metrics === 'gather') void gather(worker, message.id);
    if (message.metrics !== 'reading') return;
    ledger.note(worker.id, message.reading);
    awaited.get(message.round ?? 0)?.();
  });
}
