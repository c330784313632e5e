import type { Adapter } from 'oidc-provider';
import { toSeconds } from '../../base/clock.js';
import type { Core } from '../../core/core.js';
import { errors } from '../library.js';
import { currentCtx } from '../request.js';
import { admitRequest } from './interactions.js';
import { singleUseAdapter } from './single-use.js';

/**
 * A pushed request is used up when it yields a code, which may be long after it has expired. The provider lets a
 * missing one pass, so the record is kept for as long as a sign-in that began with it can last.
 */
export function pushedRequestAdapter(core: Core): Adapter {
  const stored = singleUseAdapter(
    core,
    'pushed-request',
    () => new errors.InvalidRequestUri('request_uri was already used'),
  );
  const keepFor = 4 * toSeconds(core.config.lifetimes.interaction);
  return {
    ...stored,
    async upsert(id, payload, lifetime = 0) {
      // Its parameters are held in base64.
      await admitRequest(core, String(payload.request).length * 0.75);
      const usableUntil = core.clock.now() + lifetime * 1000;
      await stored.upsert(id, { ...payload, usableUntil, exp: (payload.exp ?? 0) + keepFor }, lifetime);
    },
    async find(id) {
      const found = await stored.find(id);
      const resuming = currentCtx().oidc.route === 'resume';
      if (!found && resuming) throw new errors.InvalidRequestUri('request_uri has expired');
      return found && (resuming || core.clock.now() < Number(found['usableUntil'])) ? found : undefined;
    },
  };
}
