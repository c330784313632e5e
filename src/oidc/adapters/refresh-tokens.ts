import type { Adapter } from 'oidc-provider';
import type { RefreshToken } from '../../core/access/tokens/refresh-tokens.js';
import { splitScope } from '../../core/apps/resources/scopes.js';
import type { Core } from '../../core/core.js';
import { currentCtx, loaded, requireFamily } from '../request.js';
import { forgiveWithheldScopes } from '../scopes.js';
import { adapter, expiryOf } from './adapter.js';

export function refreshTokenAdapter(core: Core): Adapter {
  return adapter({
    async upsert(id, { jti, ...token }) {
      const family = await requireFamily(core, token.grantId);
      await core.refreshTokens.save(id, token as RefreshToken, expiryOf(core.clock, token.exp), family);
    },
    async find(id) {
      const ctx = currentCtx();
      const found = (loaded(ctx).refresh = await core.refreshTokens.find(id));
      if (!found) return undefined;
      if (ctx.oidc.route === 'token')
        await forgiveWithheldScopes(core, ctx, splitScope(found.token['scope']));
      const usable = found.use === 'unused' || (found.use === 'retried' && ctx.oidc.route === 'token');
      return { ...found.token, jti: id, consumed: usable ? undefined : true };
    },
    // The token is spent once the whole refresh has succeeded; see `aroundGrant`.
    consume: async () => {},
  });
}
