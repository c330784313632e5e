import type { Adapter, AdapterPayload } from 'oidc-provider';
import type { Core } from '../../core/core.js';
import { adapter, expiryOf, LARGEST_REQUEST, requireShortRequest } from './adapter.js';

/** An artefact that works once, stored under its hash. Of simultaneous users, all but one get `refusal`. */
export function singleUseAdapter(core: Core, kind: 'code' | 'pushed-request', refusal: () => Error): Adapter {
  const shelf = core.artefacts.singleUse<AdapterPayload>(kind);
  return adapter({
    async upsert(id, { jti, ...payload }) {
      // Somebody who is signed in gets a code with no interaction, where a request's length is checked.
      requireShortRequest(payload.nonce?.length ?? 0, LARGEST_REQUEST);
      await shelf.put(id, payload, expiryOf(core.clock, payload.exp));
    },
    destroy: (id) => shelf.discard(id),
    async find(id) {
      const found = await shelf.get(id);
      return found && { ...found.value, jti: id, consumed: found.used || undefined };
    },
    async consume(id) {
      if (!(await shelf.use(id))) throw refusal();
    },
  });
}
