import { MINUTE, SECOND } from '../../../base/clock.js';
import { AppError } from '../../../base/errors.js';
import type { Origin } from '../../../base/origin.js';
import type { Foundation } from '../foundation.js';
import type { Job, Jobs } from '../jobs/jobs.js';
import type { JobHandler } from '../jobs/runner.js';
import type { Shares } from '../shares/shares.js';

/** Something that must follow from a change. It runs at least once, so it must be safe to run again, and late. */
export interface Step {
  name: string;
  payload: unknown;
}

/** The write that makes an act take effect. It hands the job to the store, and gives false or throws if it changed nothing. */
export type Write<R> = (job: Job) => Promise<R>;

interface Definition {
  run(payload: never): Promise<unknown>;
  /** The act holds without it, so its failure is not the caller's concern. */
  canWait: boolean;
}

interface Unfinished {
  origin: Origin;
  steps: Step[];
}

const KIND = 'act';
/** How long the request that made a change has to finish it, before any node may. */
const GRACE = 5 * SECOND;

type Parts = Pick<Foundation, 'directory' | 'keyring' | 'origins' | 'log'> & { jobs: Jobs; shares: Shares };

/**
 * Makes a change and its consequences one. The write that takes effect carries a job with the remaining steps. The
 * request runs them at once and deletes the job. If a store fails or the process dies first, the job runs them.
 */
export class Acts {
  readonly handler: JobHandler<Unfinished> = {
    retriesEvery: 5 * MINUTE,
    run: async ({ origin, steps }, revise) => {
      const failed = await this.core.origins.run({ ...origin }, () => this.#run(steps));
      if (failed.size === 0) return;
      await revise({ origin, steps: [...failed.keys()] });
      throw [...failed.values()][0];
    },
  };
  readonly #definitions = new Map<string, Definition>();

  constructor(private readonly core: Parts) {}

  /** Gives the function that makes such steps. Names and payloads are stored, so they are part of the format. */
  define<P>(
    name: string,
    run: (payload: P) => Promise<unknown>,
    { canWait = false } = {},
  ): (payload: P) => Step {
    this.#definitions.set(name, { run, canWait });
    return (payload) => ({ name, payload });
  }

  /** While an act with a `name` is unfinished, `finish` can find it and `commit` refuses another. */
  async perform<R>(steps: Step[], write: Write<R>, name?: string): Promise<R> {
    const job = await this.#draft(steps, GRACE, name);
    const result = await write(job);
    if (result !== false) await this.#settle(job, steps);
    return result;
  }

  /** For an act with no write of its own in the Directory: storing the job is what makes it take effect. */
  commit(steps: Step[], name?: string): Promise<boolean> {
    return this.perform(steps, (job) => this.core.jobs.records.insert(job), name);
  }

  /** Leaves the steps to the runner. Each call replaces the last one with that name. */
  async schedule(steps: Step[], name: string, delay = 0): Promise<void> {
    await this.core.jobs.records.put(await this.#draft(steps, delay, name));
    if (delay === 0) this.core.jobs.wake();
  }

  /** For a write that took effect and has been undone. */
  async cancel({ id }: Job): Promise<void> {
    await this.core.directory.gatherJobs(Infinity);
    await this.core.jobs.records.delete(id);
  }

  /** Runs now what remains of the act with this name, if it took effect. */
  async finish(name: string): Promise<void> {
    const { directory, jobs, keyring, origins } = this.core;
    await directory.gatherJobs(Infinity);
    const job = await jobs.records.get(jobs.idOf(KIND, name));
    if (!job) return;
    const { origin, steps } = await keyring.open<Unfinished>('job', job.sealed);
    await origins.run(origin, () => this.#settle(job, steps));
  }

  #draft(steps: Step[], delay: number, name: string | undefined): Promise<Job> {
    const { actor, address, requestId, language, standing } = this.core.origins.current;
    const unfinished: Unfinished = { origin: { actor, address, requestId, language, standing }, steps };
    return this.core.jobs.draft(KIND, unfinished, { name, delay });
  }

  async #settle(job: Job, steps: Step[]): Promise<void> {
    const { jobs, log } = this.core;
    const failed = await this.#run(steps);
    try {
      if (failed.size === 0) await jobs.records.delete(job.id);
      else if (failed.size < steps.length)
        await jobs.records.replace({
          ...(await this.#draft([...failed.keys()], GRACE, undefined)),
          id: job.id,
        });
    } catch (err) {
      log.warn(
        { err, job: job.id },
        'The progress of an act could not be stored, so its steps will run again',
      );
    }
    for (const [{ name }, err] of failed) {
      if (!this.#definitions.get(name)?.canWait) throw err;
      log.warn({ err, job: job.id }, `The step ${name} failed and will be retried`);
    }
  }

  /** One step's failure holds up no other, unless a store is down: waiting for it at each would take too long. */
  async #run(steps: Step[]): Promise<Map<Step, unknown>> {
    const { shares, origins } = this.core;
    const failed = new Map<Step, unknown>();
    // The act has happened, so no share may refuse what follows from it.
    const purse = shares.counts
      ? await shares.ofActor('lasting').catch(() => shares.ofAddress('lasting'))
      : undefined;
    let outage: unknown;
    for (const step of steps) {
      const definition = this.#definitions.get(step.name);
      try {
        if (outage instanceof Error) throw outage;
        if (!definition) throw new Error(`This version does not know the step ${step.name}`);
        await shares.owe(origins.current.owing ?? purse, () => definition.run(step.payload as never));
      } catch (error) {
        failed.set(step, error);
        if (error instanceof AppError && error.code === 'unavailable') outage = error;
      }
    }
    return failed;
  }
}
