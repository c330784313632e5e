import type { Adapter, AdapterPayload } from 'oidc-provider';
import { digest } from '../../base/hashing.js';
import type { Core } from '../../core/core.js';
import { limitsOf, networkOf, spend } from '../../core/limits.js';
import { adapter, expiryOf, LARGEST_REQUEST, requireShortRequest } from './adapter.js';

/** Anybody can have an authorization request stored, so both their size and their number are bounded. */
export async function admitRequest({ state, config, origins }: Core, length: number): Promise<void> {
  requireShortRequest(length, LARGEST_REQUEST);
  await spend(state.windows, limitsOf([`interactions:${networkOf(origins)}`, config.throttles.interactions]));
}

/** Interactions are stored encrypted: they hold the app's `state`, `nonce` and hints. */
export function interactionAdapter(core: Core): Adapter {
  const { state, keyring, clock } = core;
  const table = state.table<string>('interaction');
  return adapter({
    // Without `session`, a request is not tied to whoever was signed in when it began. Each step checks afresh.
    async upsert(id, { session, ...payload }) {
      await admitRequest(core, JSON.stringify(payload.params).length);
      await table.put(digest(id), await keyring.seal('interaction', payload), {
        expiresAt: expiryOf(clock, payload.exp),
      });
    },
    async find(id) {
      const entry = await table.get(digest(id));
      // One under a secret that has been dropped is as good as expired.
      return entry && keyring.open<AdapterPayload>('interaction', entry.value).catch(() => undefined);
    },
    destroy: (id) => table.discard(digest(id)),
  });
}
