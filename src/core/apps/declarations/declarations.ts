import { setTimeout as pause } from 'node:timers/promises';
import { SECOND } from '../../../base/clock.js';
import { randomId } from '../../../base/random.js';
import type { Platform } from '../../platform/platform.js';
import type { ClientRegistry } from '../clients/registry.js';
import type { Resources } from '../resources/resources.js';
import type { StampedResource } from '../resources/stamps.js';
import { keyOf, Ledger, type Declaration, type Entries } from './ledger.js';

/** How often a server compares the ledger with its own file. */
export const REVIEW_EVERY = SECOND;
/** By then any running server would have taken a drop back. */
const TIME_TO_OBJECT = 5 * REVIEW_EVERY;

/** The stamp of a declared client's tokens from before there was a ledger. */
export const FIRST_STAMP = 'config';

type Parts = Pick<Platform, 'config' | 'directory' | 'state' | 'clock'> & {
  clientRegistry: ClientRegistry;
  resources: Resources;
};

/**
 * Gives the config file's clients and resources their stamps, so that an id which leaves the file and returns gets
 * nothing back. An id has left once a server runs without it and no running server has it. Nodes may therefore
 * disagree while a change is rolled out. Only servers write: a command may have been run with any file.
 */
export class Declarations {
  readonly #ledger: Ledger;
  readonly #own: Entries;
  /** What had been declared before this server started, and is not in its file. Of later ones its file knows nothing. */
  #missing: Entries = new Map();

  constructor(private readonly core: Parts) {
    this.#ledger = new Ledger(core);
    const own: Declaration[] = [
      ...core.config.clients.map(({ client_id: id, token_endpoint_auth_method: method }) => ({
        kind: 'client' as const,
        id,
        public: method === 'none',
      })),
      ...core.config.resources.map(({ id }) => ({ kind: 'resource' as const, id })),
    ];
    this.#own = new Map(own.map((entry) => [keyOf(entry), entry]));
  }

  /** Takes the stamps as they are, and writes nothing. */
  async load(): Promise<void> {
    this.#adopt((await this.#ledger.read()) ?? new Map<string, Declaration>());
  }

  /** The clients that the servers declare, whatever file this process was given. */
  async clientIds(): Promise<string[]> {
    const entries = [...this.#own.values(), ...((await this.#ledger.read())?.values() ?? [])];
    return entries.flatMap(({ kind, id, droppedAt }) => (kind === 'client' && !droppedAt ? [id] : []));
  }

  /** A server does this once, before it answers anything. */
  async announce(): Promise<void> {
    const before = await this.#ledger.read();
    const gone = [...(before?.values() ?? [])].filter((entry) => !this.#own.has(keyOf(entry)));
    this.#missing = new Map(gone.map((entry) => [keyOf(entry), entry]));
    // A stored client that lay under a declared one comes back without what it had.
    for (const { kind, id, droppedAt } of gone)
      if (kind === 'client' && !droppedAt) await this.core.clientRegistry.restampStored(id);

    await this.#awaitObjections(before);
    const entries = await this.#ledger.amend(async (present) => {
      const changes = this.#drops(present);
      for (const [key, own] of this.#own) {
        const known = present?.get(key);
        // With another time on it, a drop has been taken back since.
        const left = known?.droppedAt !== undefined && known.droppedAt === before?.get(key)?.droppedAt;
        if (!known || left || (own.public && !known.public))
          changes.push({ ...own, stamp: await this.#newStamp(own, present === undefined) });
        else if (known.droppedAt || known.public !== own.public) changes.push({ ...own, stamp: known.stamp });
      }
      return changes;
    });
    this.#adopt(entries);
  }

  /** Takes back the drop of what this server has, and drops again what it lacks: the last one running decides. */
  async review(): Promise<void> {
    const entries = await this.#ledger.amend(async (present) => [
      ...this.#drops(present),
      ...this.#ownDropped(present).map(({ droppedAt, ...entry }) => entry),
    ]);
    this.#adopt(entries);
  }

  #drops(entries: Entries | undefined): Declaration[] {
    return [...this.#missing].flatMap(([key, { stamp }]) => {
      const entry = entries?.get(key);
      return entry && entry.stamp === stamp && !entry.droppedAt
        ? [{ ...entry, droppedAt: this.core.clock.now() }]
        : [];
    });
  }

  #ownDropped(entries: Entries | undefined): Declaration[] {
    return [...(entries?.values() ?? [])].filter((entry) => entry.droppedAt && this.#own.has(keyOf(entry)));
  }

  /** Waits only if something in this server's file was dropped moments ago. */
  async #awaitObjections(entries: Entries | undefined): Promise<void> {
    const step = REVIEW_EVERY / 10;
    let open = this.#ownDropped(entries);
    for (let waited = 0; waited < TIME_TO_OBJECT; waited += step) {
      if (open.every(({ droppedAt = 0 }) => droppedAt + TIME_TO_OBJECT <= this.core.clock.now())) return;
      await pause(step);
      const present = await this.#ledger.read();
      open = open.filter((entry) => present?.get(keyOf(entry))?.droppedAt === entry.droppedAt);
    }
  }

  async #newStamp({ kind, id }: Declaration, isFirstLedger: boolean): Promise<string | undefined> {
    if (kind === 'client') return isFirstLedger ? FIRST_STAMP : randomId();
    if (isFirstLedger) return undefined;
    // A resource that moves from the store into the file has never been away.
    const stored = await this.core.directory.records<StampedResource>('resources').get(id);
    return stored ? stored.stamp : randomId();
  }

  /** A server that still asks for a client's secret must not issue tokens that another redeems without it. */
  #adopt(entries: Entries): void {
    for (const [key, own] of this.#own) {
      const entry = entries.get(key);
      if (!entry || entry.public !== own.public) continue;
      if (own.kind === 'resource') this.core.resources.stampDeclared(own.id, entry.stamp);
      else this.core.clientRegistry.stampDeclared(own.id, entry.stamp ?? FIRST_STAMP);
    }
  }
}
