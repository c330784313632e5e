import type { Adapter, AdapterPayload } from 'oidc-provider';
import { digest } from '../../base/hashing.js';
import type { Core } from '../../core/core.js';
import { adapter, expiryOf } from './adapter.js';
import { limitsOf, networkOf, spend } from '../../core/limits.js';
import { errors } from '../library.js';

const LARGEST_REQUEST = 8000;

/** Interactions are stored encrypted: they hold the app's `state`, `nonce` and hints. */
export function interactionAdapter({ state, keyring, clock, config, origins }: Core): Adapter {
  const table = state.table<string>('interaction');
  return adapter({
    // Without `session`, a request is not tied to whoever was signed in when it began. Each step checks afresh.
    async upsert(id, { session, ...payload }) {
      // Anybody can begin one, so both their size and their number are bounded.
      if (JSON.stringify(payload.params).length > LARGEST_REQUEST) {
        throw new errors.InvalidRequest(
          `the request's parameters are longer than ${LARGEST_REQUEST} characters`,
        );
      }
      await spend(
        state.windows,
        limitsOf([`interactions:${networkOf(origins)}`, config.throttles.interactions]),
      );
      await table.put(digest(id), await keyring.seal('interaction', payload), {
        expiresAt: expiryOf(clock, payload.exp),
      });
    },
    async find(id) {
      const entry = await table.get(digest(id));
      return entry && keyring.open<AdapterPayload>('interaction', entry.value);
    },
    destroy: (id) => table.discard(digest(id)),
  });
}
