import type { Adapter } from 'oidc-provider';
import type { Core } from '../../core/core.js';
import { errors } from '../library.js';
import { loaded, requireOpenSession } from '../request.js';
import { singleUseAdapter } from './single-use.js';

export function codeAdapter(core: Core): Adapter {
  const stored = singleUseAdapter(core, 'code', () => new errors.InvalidGrant('code already used'));
  return {
    ...stored,
    consume: async (id) => void (loaded().spendCode = () => stored.consume(id)),
    async find(id) {
      const found = await stored.find(id);
      if (found && !found.consumed) await requireOpenSession(core, found.grantId);
      return found;
    },
  };
}
