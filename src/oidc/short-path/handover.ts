import type { IncomingMessage } from 'node:http';

/** What the short path learnt about a request before it left it to the provider. */
export interface Handover {
  /** A secret is checked once, since a wrong one is counted. */
  checked?: { clientId: string; secret: string; right: boolean };
  /** A full window, or a store that did not answer and is not waited for a second time. */
  failure?: unknown;
}

export const handovers = new WeakMap<IncomingMessage, Handover>();
