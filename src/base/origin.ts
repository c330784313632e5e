import { AsyncLocalStorage } from 'node:async_hooks';

/** Somebody's share of the stores, or of a queue. */
export interface Purse {
  payer: string;
  bound: number;
}

/** Where the work in hand came from. Entrances set it; the audit trail and the limits read it. */
export interface Origin {
  /** `account:<id>`, `client:<id>`, `cli`, `system` or `anonymous`. It changes once the caller is known. */
  actor: string;
  address?: string;
  requestId?: string;
  userAgent?: string;
  /** The language that the actor is reading in. */
  language?: string;
  /** The id of the client that a sign-in is for, as the request gives it. */
  app?: string;
  /** The pattern of the route that took the request, from a bounded set. */
  route?: string;
  /** Set if the caller is no stranger: an administrator, or the back end of one of the operator's apps. */
  standing?: 'operator' | 'back-end';
  /** Set while what is stored must not be refused. This purse pays for it. */
  owing?: Purse;
  /** Set if the request has an idempotency key: its receipt, and the type of event that is its effect. */
  receipt?: { id: string; event: string };
}

export class Origins {
  readonly #storage = new AsyncLocalStorage<Origin>();

  run<T>(origin: Origin, work: () => T): T {
    return this.#storage.run(origin, work);
  }

  get current(): Origin {
    return this.#storage.getStore() ?? { actor: 'system' };
  }

  /** Before Node 24, a storage that has been used slows every promise of the process until it is disabled. */
  close(): void {
    this.#storage.disable();
  }
}
