import type { Adapter, AdapterPayload } from 'oidc-provider';
import { digest } from '../../base/hashing.js';
import type { Core } from '../../core/core.js';
import { adapter, expiryOf, LARGEST_REQUEST, requireShortRequest } from './adapter.js';

/** An artefact that works once, stored under its hash. Of simultaneous users, all but one get `refusal`. */
export function singleUseAdapter(core: Core, kind: string, refusal: () => Error): Adapter {
  const table = core.state.table<AdapterPayload>(kind);
  return adapter({
    async upsert(id, { jti, ...payload }) {
      // Somebody who is signed in gets a code with no interaction, where a request's length is checked.
      requireShortRequest(payload.nonce?.length ?? 0, LARGEST_REQUEST);
      await table.put(digest(id), payload, { expiresAt: expiryOf(core.clock, payload.exp) });
    },
    destroy: (id) => table.delete([digest(id)]),
    async find(id) {
      const entry = await table.get(digest(id));
      return (
        entry && { ...entry.value, jti: id, consumed: entry.consumedAt === undefined ? undefined : true }
      );
    },
    async consume(id) {
      if (!(await table.consume(digest(id)))?.first) throw refusal();
    },
  });
}
