import { randomBytes } from 'node:crypto';
import type { z } from 'zod';
import { DAY, SECOND } from '../../../base/clock.js';
import { notFound } from '../../../base/errors.js';
import { parseInput } from '../../../base/input.js';
import { randomId } from '../../../base/random.js';
import { webhookFields } from '../../../config/audit.js';
import { allItems } from '../../../storage/contract/page.js';
import type { RecordStore } from '../../../storage/contract/records.js';
import { rotate, type Rotating } from '../../platform/acts/rotation.js';
import { changedFields } from '../../platform/audit/changes.js';
import type { Job } from '../../platform/jobs/jobs.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import { requireEditable } from '../../platform/source.js';

type Fields = z.output<typeof webhookFields>;

export interface StoredWebhook {
  id: string;
  fields: Fields;
  /** Encrypted, the newest first. */
  secrets: (Rotating & { sealed: string })[];
}

export type Webhook = StoredWebhook & { source: 'config' | 'stored' };

/** A webhook and, this once, its secret. */
export interface IssuedWebhook {
  webhook: Webhook;
  secret: string;
}

const SECRET_OVERLAP = DAY;

type Parts = Pick<Platform, 'config' | 'clock' | 'keyring' | 'directory' | 'state' | 'audit'>;

/** The receivers of events: those in the config file, which are read-only, and the stored ones. */
export class Webhooks {
  readonly #declared: Webhook[];
  readonly #stored: RecordStore<StoredWebhook>;
  #recent: { readAt: number; all: Promise<Webhook[]> } | undefined;

  constructor(private readonly core: Parts) {
    this.#stored = core.directory.records('webhooks');
    this.#declared = core.config.webhooks.map(({ id, secret, ...fields }) => ({
      id,
      fields,
      secrets: [],
      source: 'config',
    }));
  }

  async list(): Promise<Webhook[]> {
    const stored = await allItems((page) => this.#stored.list(page));
    return [...this.#declared, ...stored.map((webhook) => ({ ...webhook, source: 'stored' as const }))];
  }

  /** Every event asks, so the store is read at most once a second. */
  async subscribedTo(type: string): Promise<Webhook[]> {
    const now = this.core.clock.now();
    if (!this.#recent || Math.abs(now - this.#recent.readAt) >= SECOND)
      this.#recent = { readAt: now, all: this.list() };
    const all = await this.#recent.all.catch((error: unknown) => {
      this.#recent = undefined;
      throw error;
    });
    return all.filter(({ fields: { events } }) => events.includes('*') || events.includes(type));
  }

  async find(id: string): Promise<Webhook | undefined> {
    const declared = this.#declared.find((webhook) => webhook.id === id);
    const stored = declared ? undefined : await this.#stored.get(id);
    return stored ? { ...stored, source: 'stored' } : declared;
  }

  async get(id: string): Promise<Webhook> {
    const webhook = await this.find(id);
    if (!webhook) throw notFound('There is no such webhook.');
    return webhook;
  }

  /** The secrets that sign now: two while a rotation overlaps. */
  async secretsOf({ id, secrets }: Webhook): Promise<string[]> {
    const { config, keyring, clock } = this.core;
    const declared = config.webhooks.find((webhook) => webhook.id === id);
    if (declared) return [declared.secret];
    const live = secrets.filter(({ expiresAt = Infinity }) => clock.now() < expiresAt);
    return Promise.all(live.map(({ sealed }) => keyring.open<string>('webhook-secret', sealed)));
  }

  async create(input: unknown): Promise<IssuedWebhook> {
    const fields = parseInput(webhookFields, input);
    const { secret, sealed } = await this.#newSecret();
    // Longer than any id in the config file, so the two never clash.
    const webhook = { id: randomId(), fields, secrets: [{ sealed }] };
    await this.core.audit.act('webhook.created', { details: { webhook_id: webhook.id }, secret }, (job) =>
      this.#written(this.#stored.put(webhook, job)),
    );
    return { webhook: { ...webhook, source: 'stored' }, secret };
  }

  /** Sets the given fields and keeps the rest. */
  update(id: string, changes: object): Promise<Webhook> {
    return this.#change(id, async (before) => {
      const after = { ...before, fields: parseInput(webhookFields, { ...before.fields, ...changes }) };
      const details = { webhook_id: id, fields: changedFields(before.fields, after.fields) };
      await this.core.audit.act('webhook.updated', { details }, (job) => this.#replace(after, job));
      return after;
    });
  }

  /** The secret in use signs beside the new one for a day. */
  async rotateSecret(id: string): Promise<IssuedWebhook> {
    const { secret, sealed } = await this.#newSecret();
    const expiresAt = this.core.clock.now() + SECRET_OVERLAP;
    const webhook = await this.#change(id, async (before) => {
      const secrets = await rotate(before.secrets, { sealed }, expiresAt, {
        commit: (secrets) =>
          this.core.audit.act('webhook.secret_rotated', { details: { webhook_id: id }, secret }, (job) =>
            this.#replace({ ...before, secrets }, job),
          ),
        confirm: (secrets) => this.#replace({ ...before, secrets }),
      });
      return { ...before, secrets };
    });
    return { webhook, secret };
  }

  async delete(id: string): Promise<void> {
    requireEditable(await this.get(id));
    await this.core.audit.act('webhook.deleted', { details: { webhook_id: id } }, (job) =>
      this.#written(this.#stored.delete(id, job)),
    );
  }

  /** Under a lock, or an edit made during a rotation could put the old secret back. */
  #change(id: string, edit: (webhook: StoredWebhook) => Promise<StoredWebhook>): Promise<Webhook> {
    return withLock(this.core, `webhook:${id}`, async () => {
      const { source, ...before } = requireEditable(await this.get(id));
      return { ...(await edit(before)), source };
    });
  }

  async #replace(webhook: StoredWebhook, job?: Job): Promise<void> {
    if (!(await this.#written(this.#stored.replace(webhook, job))))
      throw notFound('There is no such webhook.');
  }

  #written<T>(write: Promise<T>): Promise<T> {
    return write.finally(() => (this.#recent = undefined));
  }

  async #newSecret(): Promise<{ secret: string; sealed: string }> {
    const secret = `whsec_${randomBytes(32).toString('base64')}`;
    return { secret, sealed: await this.core.keyring.seal('webhook-secret', secret) };
  }
}
