import { digest } from '../../base/hashing.js';
import { randomId } from '../../base/random.js';
import type { RecordStore } from '../../storage/contract/records.js';
import type { Foundation } from '../foundation.js';

export interface Job {
  /** `<kind>:<hash of its lane>:<random>`, so that the store can count or pass over a kind or a lane. */
  id: string;
  kind: string;
  /** The payload, encrypted: mail holds one-time links. */
  sealed: string;
  failures: number;
  dueAt: number;
}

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

  constructor(private readonly core: Pick<Foundation, 'config' | 'directory' | 'keyring' | 'clock'>) {
    this.records = core.directory.records('jobs');
  }

  async enqueue(kind: string, payload: object, lane = ''): Promise<void> {
    const sealed = await this.core.keyring.seal('job', payload);
    const id = prefixOf(kind, lane) + randomId();
    await this.records.insert({ id, kind, sealed, failures: 0, dueAt: this.core.clock.now() });
    this.wake();
  }

  /** How many jobs of a kind, or of one of its lanes, are not yet done. */
  waiting(kind: string, lane?: string): Promise<number> {
    return this.records.count(prefixOf(kind, lane));
  }

  /** Callers that ask at the same moment may overrun the bound by their number. */
  async isFull(kind: string, lane?: string): Promise<boolean> {
    return (await this.waiting(kind, lane)) >= this.core.config.outbound.max_backlog;
  }
}
