import { setTimeout as pause } from 'node:timers/promises';
import { HOUR, MINUTE, SECOND } from '../../base/clock.js';
import { repeat, type Repeating } from '../../base/repeat.js';
import type { Core } from '../core.js';
import type { Job } from './jobs.js';

export interface JobHandler<T = never> {
  /** Rejects to be tried again later. */
  run(payload: T): Promise<void>;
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
/** By kind, so that one slow receiver cannot hold up the rest. */
const AT_ONCE = 8;

export function runJobs(core: Core, handlers: Record<string, JobHandler>): Repeating {
  const { jobs, clock, log, keyring, origins } = core;
  const claims = core.state.table<true>('job-claim');
  const running = new Map<Promise<void>, string>();
  const postpone = (job: Job, ms: number): Promise<boolean> =>
    jobs.records.replace({ ...job, dueAt: clock.now() + ms });
  let stopped = false;

  async function perform(job: Job, handler: JobHandler): Promise<void> {
    const lease = repeat(`Renewing a ${job.kind} job`, LEASE / 3, log, () => postpone(job, LEASE));
    try {
      await handler.run(await keyring.open<never>('job', job.sealed)).finally(() => lease.stop());
    } catch (err) {
      await lease.stop();
      const wait = handler.isFinal?.(err) ? undefined : RETRY_AFTER[job.failures];
      log[wait ? 'warn' : 'error'](
        { err, job: job.id },
        `A ${job.kind} job failed and ${wait ? 'will be retried' : 'is given up'}`,
      );
      if (wait) return void (await postpone({ ...job, failures: job.failures + 1 }, wait));
    }
    await jobs.records.delete(job.id);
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
    running.set(work, job.kind);
  }

  async function poll(): Promise<void> {
    for (const job of await jobs.records.due(clock.now(), 200)) {
      const busy = [...running.values()].filter((kind) => kind === job.kind).length;
      if (!stopped && busy < AT_ONCE) await start(job);
    }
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
