import { DAY } from '../../../base/clock.js';
import { AppError } from '../../../base/errors.js';
import type { EventType } from '../../../base/event-types.js';
import type { AuditEvent } from '../../../storage/contract/audit.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { Foundation } from '../foundation.js';
import { withLock } from '../locks.js';
import type { Shares } from '../shares/shares.js';
import type { Acts, Step } from './acts.js';

const KEPT_FOR = DAY;

/** What an earlier attempt brought about, though its caller got no answer. */
export interface Effect {
  event: AuditEvent;
  /** What that attempt would have shown once. */
  secret?: string;
}

interface Receipt<A> {
  /** A keyed hash of the request, which may hold a password. */
  request: string;
  answer?: A;
}

type Parts = Pick<Foundation, 'state' | 'clock' | 'keyring' | 'origins' | 'log'> & {
  acts: Acts;
  shares: Shares;
};

/** Lets a caller repeat a request under a key of its own, and get the first answer in place of a second act. */
export class Receipts {
  readonly #table: StateTable<string>;
  readonly #keepEffect: (payload: Effect & { id: string }) => Step;

  constructor(private readonly core: Parts) {
    this.#table = core.state.table('receipt');
    this.#keepEffect = core.acts.define('receipt', ({ id, ...effect }) => this.#put(`${id} effect`, effect));
  }

  /** If this event is what the request in hand is for: the step that notes it, and the name for its act. */
  stepFor(effect: Effect): { step: Step; name: string } | undefined {
    const { receipt } = this.core.origins.current;
    if (receipt?.event !== effect.event.type) return undefined;
    return { step: this.#keepEffect({ ...effect, id: receipt.id }), name: receipt.id };
  }

  /**
   * Gives the stored answer, or else that of `work`. If an attempt was cut short after it had brought `event` about,
   * `work` is told so, and must only describe it.
   */
  once<A>(
    { id, request, event }: { id: string; request: string; event?: EventType },
    work: (effect?: Effect) => Promise<A>,
  ): Promise<{ answer: A; replayed: boolean }> {
    const { keyring, origins, log, shares } = this.core;
    const receipt: Receipt<A> = { request: keyring.mac('receipt', request) };
    return withLock(this.core, `receipt:${id}`, async () => {
      const earlier = await this.#get<Receipt<A>>(id);
      if (earlier && earlier.request !== receipt.request)
        throw new AppError(
          'idempotency_key_reused',
          422,
          'This Idempotency-Key was sent with another request.',
        );
      if (earlier?.answer) return { answer: earlier.answer, replayed: true };
      if (!earlier) await this.#put(id, receipt);
      const effect = earlier && (await this.effectOf(id));

      origins.current.receipt = event && { id, event };
      const answer = await work(effect).catch(async (error: unknown) => {
        // A refusal changed nothing, so the key is free for the mended request.
        if (!effect && error instanceof AppError && error.status < 500) await this.#table.discard(id);
        throw error;
      });
      await shares
        .owe(shares.counts ? shares.ofAddress('pending') : undefined, () =>
          this.#put(id, { ...receipt, answer }),
        )
        .catch((err: unknown) =>
          log.warn({ err }, 'An answer could not be stored under its Idempotency-Key'),
        );
      return { answer, replayed: effect !== undefined };
    });
  }

  async effectOf(id: string): Promise<Effect | undefined> {
    await this.core.acts.finish(id);
    return this.#get<Effect>(`${id} effect`);
  }

  async #get<T>(id: string): Promise<T | undefined> {
    const entry = await this.#table.get(id);
    if (!entry) return undefined;
    return this.core.keyring.open<T>('receipt', entry.value).catch((cause: unknown) => {
      const message =
        'This Idempotency-Key has been used, and its answer was lost in a change of the server’s secret.';
      throw new AppError('idempotency_answer_lost', 409, message, { cause });
    });
  }

  async #put(id: string, value: object): Promise<void> {
    const { keyring, clock } = this.core;
    await this.#table.put(id, await keyring.seal('receipt', value), { expiresAt: clock.now() + KEPT_FOR });
  }
}
