import { setTimeout as pause } from 'node:timers/promises';
import { HOUR, MINUTE, SECOND } from '../../../base/clock.js';
import { repeat, type Repeating } from '../../../base/repeat.js';
import type { Foundation } from '../foundation.js';
import { prefixesOf, type Job, type Jobs } from './jobs.js';

export interface JobHandler<T = never> {
  /** Rejects to be tried again later, with the payload that it last gave to `revise`, if any. */
  run(payload: T, revise: (rest: unknown) => Promise<void>): Promise<void>;
  /** For work that must never be given up: the longest wait between two tries. */
  retriesEvery?: number;
  /** Whether trying again after this error is pointless. */
  isFinal?(error: unknown): boolean;
}

/** The waits after each failure: about two days in all. */
const RETRY_AFTER = [
  2 * SECOND,
  5 * SECOND,
  15 * SECOND,
  MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  HOUR,
  3 * HOUR,
  8 * HOUR,
  12 * HOUR,
  24 * HOUR,
];
/** How long the job of a node that died waits for another. */
const LEASE = 6 * SECOND;
/** How many run at once. A slow receiver fills its own lane, and many of them their own kind. */
const PER_LANE = 8;
const PER_KIND = 128;
const BATCH = 50;

type Parts = Pick<Foundation, 'clock' | 'log' | 'keyring' | 'origins' | 'directory' | 'state'> & {
  jobs: Jobs;
};

export function runJobs(core: Parts, handlers: Record<string, JobHandler>): Repeating {
  const { jobs, clock, log, keyring, origins } = core;
  const claims = core.state.table<true>('job-claim');
  const running = new Map<Promise<void>, Job>();
  const postpone = (job: Job, ms: number): Promise<boolean> =>
    jobs.records.replace({ ...job, dueAt: clock.now() + ms });
  let stopped = false;
  let started = 0;

  async function perform(job: Job, handler: JobHandler): Promise<void> {
    const revise = async (rest: unknown): Promise<void> =>
      void (job.sealed = await keyring.seal('job', rest));
    const lease = repeat(`Renewing a ${job.kind} job`, LEASE / 3, log, () => postpone(job, LEASE));
    try {
      await handler.run(await keyring.open<never>('job', job.sealed), revise).finally(() => lease.stop());
    } catch (err) {
      await lease.stop();
      const usual = handler.isFinal?.(err) ? undefined : RETRY_AFTER[job.failures];
      const wait = handler.retriesEvery ? Math.min(usual ?? Infinity, handler.retriesEvery) : usual;
      log[wait ? 'warn' : 'error'](
        { err, job: job.id },
        `A ${job.kind} job failed and ${wait ? 'will be retried' : 'is given up'}`,
      );
      if (wait) return void (await postpone({ ...job, failures: job.failures + 1 }, wait));
    }
    await jobs.remove(job.id);
  }

  async function start(job: Job): Promise<void> {
    const handler = handlers[job.kind];
    // Of the nodes that see a job at one due time, one gets it.
    if (!(await claims.insert(`${job.id} ${job.dueAt}`, true, { expiresAt: clock.now() + LEASE }))) return;
    // A kind that only a later version knows is left for a node that runs it.
    if (!(await postpone(job, handler ? LEASE : MINUTE)) || !handler) return;
    const work: Promise<void> = origins
      .run({ actor: 'system' }, () => perform(job, handler))
      .catch((err: unknown) => log.warn({ err, job: job.id }, 'The outcome of a job could not be stored'))
      .finally(() => {
        running.delete(work);
        jobs.wake();
      });
    running.set(work, job);
    started++;
  }

  /** The id prefixes of the kinds and lanes that have no room. */
  function crowded(): string[] {
    const all = [...running.values()].map(prefixesOf);
    const reaching = (most: number, prefixes: string[]): string[] =>
      [...new Set(prefixes)].filter((prefix) => prefixes.filter((other) => other === prefix).length >= most);
    const [kinds, lanes] = [all.map(([kind]) => kind), all.map(([, lane]) => lane)];
    return [...reaching(PER_KIND, kinds), ...reaching(PER_LANE, lanes)];
  }

  let gatheredAt = -Infinity;
  async function poll(): Promise<void> {
    if (Math.abs(clock.now() - gatheredAt) >= SECOND) {
      const now = clock.now();
      // Ahead of time, so that a deletion which a fault cut short is finished before its job runs.
      await core.directory.gatherJobs(now + 2 * SECOND);
      gatheredAt = now;
    }
    // The store passes over what could not start, so no backlog hides the jobs behind it.
    const due = await jobs.records.due(clock.now(), BATCH, crowded());
    const before = started;
    for (const job of due)
      if (!stopped && !crowded().some((prefix) => job.id.startsWith(prefix))) await start(job);
    if (due.length === BATCH && started > before) jobs.wake();
  }

  const polling = repeat('Looking for jobs', SECOND, log, poll);
  jobs.wake = () => polling.soon();
  return {
    ...polling,
    /** A job that is cut short runs again when its lease is over. */
    async stop() {
      stopped = true;
      await polling.stop();
      await Promise.race([Promise.all(running.keys()), pause(3 * SECOND, undefined, { ref: false })]);
    },
  };
}
