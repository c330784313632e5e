import type { EventDetails, EventType } from '../../base/event-types.js';
import type { Purse } from '../../base/origin.js';
import { randomId } from '../../base/random.js';
import type { AuditEvent } from '../../storage/contract/audit.js';
import type { Core } from '../core.js';
import { weightOf } from '../shares/weights.js';
import { allowanceOf, Flood } from './flood.js';

export interface AuditSubject<T extends EventType> {
  accountId?: string;
  clientId?: string;
  details?: EventDetails<T>;
}

export type RecordedEvent = AuditEvent & { type: EventType };
export type AuditListener = (event: RecordedEvent) => Promise<void> | void;

const OF_A_SIGN_IN: EventType[] = [
  'sign_in.succeeded',
  'sign_in.stepped_up',
  'sign_in.failed',
  'second_factor.failed',
];

type Parts = Pick<
  Core,
  'config' | 'directory' | 'state' | 'clock' | 'origins' | 'log' | 'clients' | 'shares'
>;

/** Records what happened, with who did it and from where. Details never hold a secret. */
export class Audit {
  readonly flood: Flood;
  readonly #listeners: { listener: AuditListener; storedOnly: boolean }[] = [];
  #sequence = 0;

  constructor(private readonly core: Parts) {
    this.flood = new Flood(core);
  }

  /**
   * A listener is awaited before the act is acknowledged. One that writes anything must be `storedOnly`, and so
   * not hear what a flood keeps out of the log.
   */
  listen(listener: AuditListener, { storedOnly = false } = {}): void {
    this.#listeners.push({ listener, storedOnly });
  }

  /** Never rejects: the act has already happened, so an event that cannot be stored goes to the log. */
  async record<T extends EventType>(type: T, subject: AuditSubject<T> = {}): Promise<RecordedEvent> {
    const { directory, origins, clock, log, shares } = this.core;
    const { actor, address, requestId } = origins.current;
    const at = clock.now();
    const { accountId, details = {} } = subject;
    const id = this.#idAt(at);
    const clientId = subject.clientId ?? (OF_A_SIGN_IN.includes(type) ? await this.#appInHand() : undefined);
    const event: RecordedEvent = { id, at, type, actor, accountId, clientId, address, requestId, details };
    const stored = await this.flood.admits(event);
    const listeners = this.#listeners
      .filter(({ storedOnly }) => stored || !storedOnly)
      .map(({ listener }) => listener);
    if (stored) listeners.unshift(() => directory.audit.append([event]));
    const purse = stored ? await this.#charge(event) : undefined;
    for (const listener of listeners) {
      try {
        await shares.owe(purse, async () => listener(event));
      } catch (err) {
        log.error({ err, event }, 'An audit event could not be handled');
      }
    }
    return event;
  }

  /** Says how many events a flood has kept out. Unless `all`, each count gathers for a while first. */
  async recordOmissions({ all = false } = {}): Promise<void> {
    for (const { type, count, since } of this.flood.take(all))
      await this.record('audit.omitted', { details: { type, count, since: new Date(since).toISOString() } });
  }

  /** Counts an event that will be stored, and gives the purse that also pays for the mail and deliveries after it. */
  async #charge(event: RecordedEvent): Promise<Purse | undefined> {
    const { shares, config, log } = this.core;
    // The server will itself record that an unused dynamic client has gone.
    const weight = weightOf(event) * (event.type === 'client.created' ? 2 : 1);
    let purse = shares.counts ? shares.ofAddress('lasting') : undefined;
    try {
      purse = await this.#purseFor(event);
      const until = event.at + config.audit.retention;
      await shares.owe(purse, () => shares.charge(purse, `event ${event.id}`, weight, until));
    } catch (err) {
      log.warn({ err }, 'An audit event could not be counted against its share');
    }
    return purse;
  }

  async #purseFor(event: RecordedEvent): Promise<Purse | undefined> {
    const { shares, origins } = this.core;
    if (allowanceOf(event, origins.current)) return shares.ofAddress('failures');
    if (!shares.counts) return undefined;
    return event.accountId !== undefined && event.actor.startsWith('client:')
      ? shares.ofAccount(event.accountId)
      : shares.ofActor('lasting');
  }

  /** The sequence keeps one process's events of one millisecond in order. */
  #idAt(at: number): string {
    this.#sequence = (this.#sequence + 1) % 36 ** 4;
    return (
      at.toString(36).padStart(9, '0') +
      this.#sequence.toString(36).padStart(4, '0') +
      randomId().slice(0, 12)
    );
  }

  /** A visitor can name anything, so only a client that exists is recorded. */
  async #appInHand(): Promise<string | undefined> {
    const { app } = this.core.origins.current;
    return app ? (await this.core.clients.find(app).catch(() => undefined))?.id : undefined;
  }
}
