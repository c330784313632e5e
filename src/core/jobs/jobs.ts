import { randomId } from '../../base/random.js';
import type { RecordStore } from '../../storage/contract/records.js';
import type { Foundation } from '../foundation.js';

export interface Job {
  id: string;
  kind: string;
  /** The payload, encrypted: mail holds one-time links. */
  sealed: string;
  failures: number;
  dueAt: number;
}

/** Work that must outlive the request, and the process, that asked for it. Any node may do it, at least once. */
export class Jobs {
  readonly records: RecordStore<Job>;
  /** Set by this process's runner, if it has one. */
  wake: () => void = () => {};

  constructor(private readonly core: Pick<Foundation, 'directory' | 'keyring' | 'clock'>) {
    this.records = core.directory.records('jobs');
  }

  async enqueue(kind: string, payload: object): Promise<void> {
    const sealed = await this.core.keyring.seal('job', payload);
    await this.records.insert({ id: randomId(), kind, sealed, failures: 0, dueAt: this.core.clock.now() });
    this.wake();
  }
}
