import { AsyncLocalStorage } from 'node:async_hooks';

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
}

export class Origins {
  readonly #storage = new AsyncLocalStorage<Origin>();

  run<T>(origin: Origin, work: () => T): T {
    return this.#storage.run(origin, work);
  }

  get current(): Origin {
    return this.#storage.getStore() ?? { actor: 'system' };
  }
}
