import { DAY } from '../../../base/clock.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Follower } from '../../platform/audit/audit.js';
import { eventView, type EventView, type RecordedEvent } from '../../platform/audit/view.js';
import type { JobHandler } from '../../platform/jobs/runner.js';
import type { Platform } from '../../platform/platform.js';
import { rankOf } from './backlog.js';
import { postEvent, type Attempt } from './post.js';
import type { Webhook, Webhooks } from './webhooks.js';

interface Delivery {
  webhookId: string;
  source: Webhook['source'];
  event: EventView;
}

export interface Progress {
  last_result: Attempt | null;
  waiting: number;
  last_dropped_at: string | null;
}

const REMEMBERED_FOR = 90 * DAY;

type Parts = Pick<
  Platform,
  'config' | 'clock' | 'log' | 'origins' | 'state' | 'shares' | 'audit' | 'jobs' | 'outbound'
> & { webhooks: Webhooks };

/** Takes events to the webhooks that chose them, at least once. */
export class Deliveries {
  readonly handler: JobHandler<Delivery> = { run: (delivery) => this.#deliver(delivery) };
  readonly queueing: Follower = {
    wants: async ({ type }) => (await this.core.webhooks.subscribedTo(type)).length > 0,
    handle: (event) => this.#queue(event),
  };
  readonly #results: StateTable<Attempt>;
  readonly #drops: StateTable<string>;

  constructor(private readonly core: Parts) {
    this.#results = core.state.table('webhook-result');
    this.#drops = core.state.table('webhook-drop');
  }

  async #queue(event: RecordedEvent): Promise<void> {
    const { webhooks, jobs, shares, origins, config } = this.core;
    for (const { id, source } of await webhooks.subscribedTo(event.type)) {
      // `test` takes it there itself.
      if (event.type === 'webhook.tested' && event.details['webhook_id'] === id) continue;
      const delivery: Delivery = { webhookId: id, source, event: eventView(event) };
      const { name, part, byAddress } = rankOf(event, origins.current);
      const places = byAddress
        ? shares.placesIn(`webhook ${id} ${name}`, config.outbound.max_backlog)
        : undefined;
      await ((await jobs.isFull('webhook', id, { part, places }))
        ? this.#drop(delivery)
        : jobs.enqueue('webhook', delivery, id, places));
    }
  }

  /** Sends a `webhook.tested` at once, and only once, whichever events the webhook chose. */
  async test(id: string): Promise<Attempt> {
    const webhook = await this.core.webhooks.get(id);
    const event = await this.core.audit.recordFirst('webhook.tested', { details: { webhook_id: id } });
    return this.#attempt(webhook, eventView(event));
  }

  async progressOf(id: string): Promise<Progress> {
    return {
      last_result: (await this.#results.get(id))?.value ?? null,
      waiting: await this.core.jobs.waiting('webhook', id),
      last_dropped_at: (await this.#drops.get(id))?.value ?? null,
    };
  }

  async #deliver({ webhookId, source, event }: Delivery): Promise<void> {
    const webhook = await this.core.webhooks.find(webhookId);
    // While a new config file is rolled out, another node may know it.
    if (!webhook && source === 'config')
      throw new Error(`The webhook ${webhookId} is not in this node's config file`);
    if (!webhook) return;
    const { outcome, status, error } = await this.#attempt(webhook, event);
    if (outcome !== 'delivered')
      throw new Error(`The webhook ${webhookId}: ${[outcome, status ?? error].filter(Boolean).join(', ')}`);
  }

  async #attempt(webhook: Webhook, event: EventView): Promise<Attempt> {
    const secrets = await this.core.webhooks.secretsOf(webhook);
    const attempt = await postEvent(this.core, webhook.fields.url, secrets, event);
    await this.#remember(this.#results, webhook.id, attempt);
    return attempt;
  }

  async #drop({ webhookId, event }: Delivery): Promise<void> {
    const entry = { webhook_id: webhookId, event_id: event.id };
    this.core.log.warn(
      entry,
      'An event was not queued for a webhook, because its part of outbound.max_backlog is taken',
    );
    await this.#remember(this.#drops, webhookId, event.at);
  }

  /** It is only for show, so a fault here must neither repeat a delivery nor hold up another. */
  async #remember<T>(table: StateTable<T>, id: string, value: T): Promise<void> {
    await table
      .put(id, value, { expiresAt: this.core.clock.now() + REMEMBERED_FOR })
      .catch((err: unknown) => this.core.log.warn({ err }, "A webhook's last result could not be stored"));
  }
}
