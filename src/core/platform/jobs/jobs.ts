import { DAY } from '../../../base/clock.js';
import { digest } from '../../../base/hashing.js';
import type { Purse } from '../../../base/origin.js';
import { randomId } from '../../../base/random.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import type { Foundation } from '../foundation.js';
import type { Shares } from '../shares/shares.js';
import { weightOf } from '../shares/weights.js';

export interface Job {
  /** `<kind>:<hash of its lane>:<random>`, so that the store can count or pass over a kind or a lane. */
  id: string;
  kind: string;
  /** The payload, encrypted: mail holds one-time links. */
  sealed: string;
  failures: number;
  dueAt: number;
}

/** Longer than a job is retried for. */
const LONGEST_LIFE = 3 * DAY;

const prefixOf = (kind: string, lane?: string): string =>
  lane === undefined ? `${kind}:` : `${kind}:${digest(lane).slice(0, 16)}:`;

/** How the ids of the job's kind begin, and those of its lane. */
export const prefixesOf = ({ id, kind }: Job): [kind: string, lane: string] => [
  prefixOf(kind),
  id.slice(0, id.lastIndexOf(':') + 1) || id,
];

/**
 * Work that must outlive the request, and the process, that asked for it. Any node may do it, at least once.
 * The jobs of one receiver share a lane, in which they hold up none but one another.
 */
export class Jobs {
  readonly records: RecordStore<Job>;
  /** Set by this process's runner, if it has one. */
  wake: () => void = () => {};

  constructor(
    private readonly core: Pick<Foundation, 'config' | 'directory' | 'keyring' | 'clock'> & {
      shares: Shares;
    },
  ) {
    this.records = core.directory.records('jobs');
  }

  /** The job counts against `places`, but it is for the caller to see first that they have room. */
  async enqueue(kind: string, payload: object, lane = '', places = this.placesIn(kind, lane)): Promise<void> {
    const { shares } = this.core;
    const job = await this.draft(kind, payload, { lane });
    const { id } = job;
    const until = job.dueAt + LONGEST_LIFE;
    if (shares.counts)
      await shares.charge(await shares.ofActor('pending'), `job ${id}`, weightOf(job), until);
    await shares.owe(places, () => shares.charge(places, `job-place ${id}`, 1, until));
    await this.records.insert(job);
    this.wake();
  }

  /** A job that is not stored yet. Of jobs with one `name`, only one can be stored at a time. */
  async draft(kind: string, payload: object, { lane = '', name = randomId(), delay = 0 } = {}): Promise<Job> {
    const sealed = await this.core.keyring.seal('job', payload);
    return {
      id: this.idOf(kind, name, lane),
      kind,
      sealed,
      failures: 0,
      dueAt: this.core.clock.now() + delay,
    };
  }

  idOf(kind: string, name: string, lane = ''): string {
    return prefixOf(kind, lane) + name;
  }

  async remove(id: string): Promise<void> {
    await this.core.shares.release([`job ${id}`, `job-place ${id}`]);
    await this.records.delete(id);
  }

  /** The places in a lane that the request's address may take, if the request is a stranger's. */
  placesIn(kind: string, lane = ''): Purse | undefined {
    const { config, shares } = this.core;
    return shares.counts ? shares.placesIn(prefixOf(kind, lane), config.outbound.max_backlog) : undefined;
  }

  /** How many jobs of a kind, or of one of its lanes, are not yet done. */
  waiting(kind: string, lane?: string): Promise<number> {
    return this.records.count(prefixOf(kind, lane));
  }

  /**
   * Whether `part` of the backlog is taken, or all the `places` that the caller's address has in it. Callers that
   * ask at the same moment may overrun the bound by their number.
   */
  async isFull(
    kind: string,
    lane?: string,
    { part, places } = { part: 1, places: this.placesIn(kind, lane) },
  ): Promise<boolean> {
    const { config, shares } = this.core;
    if ((await shares.waitFor(places)) > 0) return true;
    return (await this.waiting(kind, lane)) >= Math.ceil(config.outbound.max_backlog * part);
  }
}
