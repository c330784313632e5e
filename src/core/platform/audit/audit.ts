import type { EventDetails, EventType } from '../../../base/event-types.js';
import type { Purse } from '../../../base/origin.js';
import { randomId } from '../../../base/random.js';
import type { AuditEvent, AuditFilter } from '../../../storage/contract/audit.js';
import type { Page, PageRequest } from '../../../storage/contract/page.js';
import type { Acts, Step, Write } from '../acts/acts.js';
import type { Receipts } from '../acts/receipts.js';
import type { Foundation } from '../foundation.js';
import type { Shares } from '../shares/shares.js';
import { weightOf } from '../shares/weights.js';
import { allowanceOf, Flood } from './flood.js';
import type { RecordedEvent } from './view.js';

export interface AuditSubject<T extends EventType> {
  accountId?: string;
  clientId?: string;
  details?: EventDetails<T>;
}

/** Something that an event must bring about, at least once. */
export interface Follower<N = undefined> {
  wants(event: RecordedEvent): Promise<boolean> | boolean;
  /** Reads, before the change, what `handle` must have as it was then. */
  note?(event: RecordedEvent): Promise<N>;
  handle(event: RecordedEvent, noted: N): Promise<void>;
}

export interface ActSubject<T extends EventType> extends AuditSubject<T> {
  /** The rest of the act: what it must still change, and its other events. They come before this event. */
  along?: Step[];
  /** Those that come after it. */
  after?: () => Promise<Step[]> | Step[];
  /** What the act shows once. A caller that retries with an idempotency key gets it. */
  secret?: string;
}

type NotedEvent = RecordedEvent & { noted: unknown };

const OF_A_SIGN_IN: EventType[] = [
  'sign_in.succeeded',
  'sign_in.stepped_up',
  'sign_in.failed',
  'second_factor.failed',
];

type Parts = Pick<Foundation, 'config' | 'directory' | 'state' | 'clock' | 'origins' | 'log'> & {
  shares: Shares;
  acts: Acts;
  receipts: Receipts;
};

/** Records what happened, with who did it and from where. Details never hold a secret. */
export class Audit {
  readonly flood: Flood;
  readonly #listeners: ((event: RecordedEvent) => void)[] = [];
  readonly #followers: (Follower<unknown> & { step: (event: NotedEvent) => Step })[] = [];
  readonly #appending: (event: RecordedEvent) => Step;
  #sequence = 0;
  #isApp: (id: string) => Promise<boolean> = () => Promise.resolve(false);

  constructor(private readonly core: Parts) {
    this.flood = new Flood(core);
    this.#appending = core.acts.define('audit', (event) => this.#append(event, true), { canWait: true });
  }

  /** A visitor can name any app, so one is recorded only if this says that it exists. */
  knowApps(isApp: (id: string) => Promise<boolean>): void {
    this.#isApp = isApp;
  }

  /** Newest first. */
  list(page: PageRequest, filter: AuditFilter): Promise<Page<AuditEvent>> {
    return this.core.directory.audit.list(page, filter);
  }

  /** For counting. A listener also hears what a flood keeps out of the log. */
  listen(listener: (event: RecordedEvent) => void): void {
    this.#listeners.push(listener);
  }

  /** The name is stored with unfinished acts. */
  follow<N>(name: string, follower: Follower<N>): void {
    const run = async ({ noted, ...event }: NotedEvent): Promise<void> =>
      this.core.shares.owe(await this.#purseFor(event), () => follower.handle(event, noted as N));
    this.#followers.push({ ...follower, step: this.core.acts.define(name, run, { canWait: true }) });
  }

  /** Makes a change that gets its event exactly once if it takes effect, and none if it does not. */
  async act<T extends EventType, R>(type: T, subject: ActSubject<T>, write: Write<R>): Promise<R> {
    const event = await this.#describe(type, subject);
    const receipt = this.core.receipts.stepFor({ event, secret: subject.secret });
    const steps = [
      ...(subject.along ?? []),
      ...(receipt ? [receipt.step] : []),
      ...(await this.#stepsOf(event)),
      ...((await subject.after?.()) ?? []),
    ];
    return this.core.acts.perform(steps, write, receipt?.name);
  }

  /** The same for an act that consists of its steps alone. */
  async commit<T extends EventType>(type: T, subject: ActSubject<T>): Promise<void> {
    await this.act(type, subject, (job) => this.core.directory.records('jobs').insert(job));
  }

  /** A further event, for the `along` of an act. */
  async steps<T extends EventType>(type: T, subject: AuditSubject<T>): Promise<Step[]> {
    return this.#stepsOf(await this.#describe(type, subject));
  }

  /** Before something is handed over, such as a session or a download. If this rejects, nothing may be. */
  async recordFirst<T extends EventType>(type: T, subject: AuditSubject<T> = {}): Promise<RecordedEvent> {
    const event = await this.#describe(type, subject);
    await this.#store(event);
    return event;
  }

  /** For what changed nothing, such as a failed sign-in. It never rejects: an event that cannot be stored goes to the log. */
  async record<T extends EventType>(type: T, subject: AuditSubject<T> = {}): Promise<RecordedEvent> {
    const event = await this.#describe(type, subject);
    await this.#store(event).catch((err: unknown) =>
      this.core.log.error({ err, event }, 'An audit event could not be stored'),
    );
    return event;
  }

  /** Says how many events a flood has kept out. Unless `all`, each count gathers for a while first. */
  async recordOmissions({ all = false } = {}): Promise<void> {
    for (const { type, count, since } of this.flood.take(all))
      await this.record('audit.omitted', { details: { type, count, since: new Date(since).toISOString() } });
  }

  async #describe<T extends EventType>(type: T, subject: AuditSubject<T>): Promise<RecordedEvent> {
    const { actor, address, requestId } = this.core.origins.current;
    const at = this.core.clock.now();
    const { accountId, details = {} } = subject;
    const id = this.#idAt(at);
    const clientId = subject.clientId ?? (OF_A_SIGN_IN.includes(type) ? await this.#appInHand() : undefined);
    return { id, at, type, actor, accountId, clientId, address, requestId, details };
  }

  async #stepsOf(event: RecordedEvent): Promise<Step[]> {
    if (!(await this.flood.admits(event))) {
      for (const listener of this.#listeners) listener(event);
      return [];
    }
    const steps = [this.#appending(event)];
    // Asked before the change, so a new webhook does not hear of its own creation.
    for (const follower of this.#followers)
      if (await follower.wants(event))
        steps.push(follower.step({ ...event, noted: await follower.note?.(event) }));
    return steps;
  }

  /** An event from which nothing follows, as from most sign-ins, is one write. */
  async #store(event: RecordedEvent): Promise<void> {
    const steps = await this.#stepsOf(event);
    if (steps.length > 1) await this.core.acts.commit(steps);
    else if (steps.length === 1) await this.#append(event, false);
  }

  async #append(event: RecordedEvent, durable: boolean): Promise<void> {
    await this.core.directory.audit.append([event], { durable });
    for (const listener of this.#listeners) listener(event);
    await this.#charge(event);
  }

  async #charge(event: RecordedEvent): Promise<void> {
    const { shares, config, log } = this.core;
    // The server will itself record that an unused dynamic client has gone.
    const weight = weightOf(event) * (event.type === 'client.created' ? 2 : 1);
    try {
      const purse = await this.#purseFor(event);
      const until = event.at + config.audit.retention;
      await shares.owe(purse, () => shares.charge(purse, `event ${event.id}`, weight, until));
    } catch (err) {
      log.warn({ err }, 'An audit event could not be counted against its share');
    }
  }

  /** It pays for the event, and for the mail and deliveries after it. */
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

  async #appInHand(): Promise<string | undefined> {
    const { app } = this.core.origins.current;
    return app && (await this.#isApp(app).catch(() => false)) ? app : undefined;
  }
}
