import { DAY } from '../../../../base/clock.js';
import { AppError } from '../../../../base/errors.js';
import { randomId } from '../../../../base/random.js';
import type { RecordStore } from '../../../../storage/contract/records.js';
import { changedFields } from '../../../platform/audit/changes.js';
import type { Job } from '../../../platform/jobs/jobs.js';
import { withLock } from '../../../platform/locks.js';
import type { Platform } from '../../../platform/platform.js';
import { restampedIfOpened, type Client, type StoredClient } from '../client.js';
import type { Clients } from '../clients.js';
import { isDynamic, withinAllowance, type DynamicRecord } from './allowance.js';

const END_OF_TIME = 8.64e15;

type Parts = Pick<Platform, 'config' | 'clock' | 'log' | 'directory' | 'state' | 'audit'> & {
  clients: Clients;
};

/** The lives of clients that describe themselves: how many there are, and how long each stays. */
export class DynamicClients {
  /** They lie among the operator's own clients, and they alone have a `dueAt`. */
  readonly #stored: RecordStore<StoredClient>;

  constructor(private readonly core: Parts) {
    this.#stored = core.directory.records('clients');
  }

  /** Stores a new client if there is room. Undefined if its id is taken. */
  admit(fields: Pick<DynamicRecord, 'id' | 'metadata' | 'secrets' | 'dynamic'>): Promise<Client | undefined> {
    const { config, clock, audit } = this.core;
    return withLock(this.core, 'dynamic-clients', async () => {
      const holder = await this.#stored.get(fields.id);
      if (holder && !(await this.#removeIf(holder.id, (record) => this.#expired(record)))) return undefined;
      await this.#makeRoom();
      const createdAt = clock.now();
      const dueAt = createdAt + config.dynamic_clients.first_use_within;
      const record = { ...fields, stamp: randomId(), createdAt, dueAt };
      const subject = { clientId: record.id, details: { source: record.dynamic.source } };
      const stored = await audit.act('client.created', subject, (job) => this.#stored.insert(record, job));
      return stored ? withinAllowance(config, record) : undefined;
    });
  }

  /** Edits the record as it is now, under the client's lock. A change of its description is audited. Undefined if the client has gone. */
  change({ id, stamp }: Client, edit: (record: DynamicRecord) => DynamicRecord): Promise<Client | undefined> {
    return withLock(this.core, `client:${id}`, async () => {
      const before = await this.#stored.get(id);
      if (before?.stamp !== stamp || !isDynamic(before)) return undefined;
      const after = restampedIfOpened(before, edit(before));
      const fields = changedFields(before.metadata, after.metadata);
      const write = (job?: Job): Promise<boolean> => this.#stored.replace(after, job);
      const stands =
        after === before ||
        (await (fields.length > 0
          ? this.core.audit.act('client.updated', { clientId: id, details: { fields } }, write)
          : write()));
      return stands ? withinAllowance(this.core.config, after) : undefined;
    });
  }

  /** After a grant: the client must outlast its new tokens. A margin spares most grants the write. */
  async used(client: Client): Promise<void> {
    if (!isDynamic(client)) return;
    const { dynamic_clients, lifetimes } = this.core.config;
    const refreshes = client.metadata.grant_types.includes('refresh_token');
    const life = Math.max(
      dynamic_clients.unused_lifetime,
      lifetimes.access_token,
      refreshes ? lifetimes.refresh_token : 0,
    );
    const needed = this.core.clock.now() + life;
    const lasts = ({ dynamic, dueAt }: DynamicRecord): boolean => dynamic.used === true && dueAt >= needed;
    if (lasts(client)) return;
    const dueAt = needed + Math.min(DAY, Math.ceil(life / 20));
    await this.change(client, (record) =>
      lasts(record) ? record : { ...record, dueAt, dynamic: { ...record.dynamic, used: true } },
    );
  }

  async sweep(): Promise<void> {
    for (const { id } of await this.#stored.due(this.core.clock.now(), 100))
      await this.#removeIf(id, (record) => this.#expired(record));
  }

  #expired({ dueAt }: DynamicRecord): boolean {
    return dueAt <= this.core.clock.now();
  }

  /** One that had time for a sign-in and got no token gives way, so a flood cannot keep the door shut for long. */
  async #makeRoom(): Promise<void> {
    const { config, clock } = this.core;
    const { max } = config.dynamic_clients;
    const present = (await this.#stored.due(END_OF_TIME, max + 1)).filter(isDynamic);
    if (present.length < max) return;
    const idle = (record: DynamicRecord): boolean =>
      this.#expired(record) ||
      (!record.dynamic.used && (record.createdAt ?? 0) + config.lifetimes.interaction <= clock.now());
    const spare = present.find(idle);
    if (spare && (await this.#removeIf(spare.id, idle)) && present.length === max) return;
    this.core.log.warn('A client was turned away, because dynamic_clients.max is reached');
    throw new AppError('too_many_clients', 503, 'This server takes no more apps for now. Try again later.', {
      retryAfter: 600,
    });
  }

  /** Looks again under the lock, since a grant may just have renewed it. True if it is gone. */
  #removeIf(id: string, unwanted: (record: DynamicRecord) => boolean): Promise<boolean> {
    return withLock(this.core, `client:${id}`, async () => {
      const record = await this.#stored.get(id);
      if (!record) return true;
      if (!isDynamic(record) || !unwanted(record)) return false;
      await this.core.clients.remove(id, { reason: 'unused' });
      return true;
    });
  }
}
