import type { RecordStore } from '../../../storage/contract/records.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';

/** One unbroken stay of a client or a resource in the config file. */
export interface Declaration {
  kind: 'client' | 'resource';
  id: string;
  /** What its tokens and consents copy. A resource that is older than the ledger has none. */
  stamp?: string;
  public?: boolean;
  /** When a server found it missing from its file. Any running server that still has it takes this back. */
  droppedAt?: number;
}

export type Entries = Map<string, Declaration>;

export const keyOf = ({ kind, id }: Pick<Declaration, 'kind' | 'id'>): string => `${kind} ${id}`;

const ID = 'declarations';

/** What the Directory remembers of the config files that it has been served with. */
export class Ledger {
  readonly #settings: RecordStore<{ id: string; entries: Declaration[] }>;

  constructor(private readonly core: Pick<Platform, 'directory' | 'state' | 'clock'>) {
    this.#settings = core.directory.records('settings');
  }

  /** Undefined until a server has written it. */
  async read(): Promise<Entries | undefined> {
    const record = await this.#settings.get(ID);
    return record && new Map(record.entries.map((entry) => [keyOf(entry), entry]));
  }

  /** Writes the entries that `changesTo` gives. Mostly there are none, and then no lock is taken. */
  async amend(changesTo: (entries: Entries | undefined) => Promise<Declaration[]>): Promise<Entries> {
    const seen = await this.read();
    if (seen && (await changesTo(seen)).length === 0) return seen;
    return withLock(this.core, ID, async () => {
      const before = await this.read();
      const after = new Map(before);
      for (const entry of await changesTo(before)) after.set(keyOf(entry), entry);
      await this.#settings.put({ id: ID, entries: [...after.values()] });
      return after;
    });
  }
}
