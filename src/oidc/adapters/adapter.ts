import type { Adapter } from 'oidc-provider';
import type { Clock } from '../../base/clock.js';
import { errors } from '../library.js';

export const LARGEST_REQUEST = 8000;

const nothing = async (): Promise<undefined> => undefined;

/** Fills in the operations that a model does not need. Tokens end with their grant, so none is revoked by its id. */
export function adapter(operations: Partial<Adapter>): Adapter {
  return {
    find: nothing,
    findByUid: nothing,
    findByUserCode: nothing,
    upsert: nothing,
    destroy: nothing,
    revokeByGrantId: nothing,
    consume: () => Promise.reject(new Error('This model cannot be consumed')),
    ...operations,
  };
}

/** The provider states expiry by the system's time, and the stores go by the injected clock. */
export function expiryOf(clock: Clock, exp: number | undefined): number {
  return clock.now() + ((exp ?? 0) * 1000 - Date.now());
}

/** For a request that is about to be stored. */
export function requireShortRequest(length: number, longest: number): void {
  if (length > longest)
    throw new errors.InvalidRequest(`the request's parameters are longer than ${longest} characters`);
}
