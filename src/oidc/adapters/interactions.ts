import type { Adapter, AdapterPayload } from 'oidc-provider';
import type { Core } from '../../core/core.js';
import { adapter, expiryOf, LARGEST_REQUEST, requireShortRequest } from './adapter.js';

/** Anybody can have an authorization request stored, so both their size and their number are bounded. */
export async function admitRequest({ artefacts }: Core, length: number): Promise<void> {
  requireShortRequest(length, LARGEST_REQUEST);
  await artefacts.admitRequest();
}

/** Interactions are stored encrypted: they hold the app's `state`, `nonce` and hints. */
export function interactionAdapter(core: Core): Adapter {
  const shelf = core.artefacts.encrypted<AdapterPayload>('interaction');
  return adapter({
    // Without `session`, a request is not tied to whoever was signed in when it began. Each step checks afresh.
    async upsert(id, { session, ...payload }) {
      await admitRequest(core, JSON.stringify(payload.params).length);
      await shelf.put(id, payload, expiryOf(core.clock, payload.exp));
    },
    find: (id) => shelf.get(id),
    destroy: (id) => shelf.discard(id),
  });
}
