import type { Adapter, AdapterPayload } from 'oidc-provider';
import type { Grant, LiveGrant } from '../../core/access/tokens/grants.js';
import type { Access } from '../../core/apps/resources/scopes.js';
import type { Core } from '../../core/core.js';
import { currentCtx, findFamily, paramsOf } from '../request.js';
import { adapter } from './adapter.js';

/** A resource's tokens carry the identity scopes too, which is what lets them work at userinfo. */
export function grantPayload({ grant }: LiveGrant, { identity, claims, resources }: Access): AdapterPayload {
  return {
    jti: grant.id,
    accountId: grant.accountId,
    clientId: grant.clientId,
    openid: { scope: identity.join(' '), claims: claims && [...claims.id_token, ...claims.userinfo] },
    resources: Object.fromEntries(
      resources.map(({ resource, scopes }) => [resource.id, [...identity, ...scopes].join(' ')]),
    ),
  };
}

/** A grant's named claims, as the provider keeps them in a code or a token. */
export function claimsPayload({ claims }: Grant): AdapterPayload['claims'] {
  const asked = (names: string[]): Record<string, null> =>
    Object.fromEntries(names.map((name) => [name, null]));
  return claims && { id_token: asked(claims.id_token), userinfo: asked(claims.userinfo) };
}

/** The provider only reads and destroys grants. They are created by `loadGrant`. */
export function grantAdapter(core: Core): Adapter {
  return adapter({
    async find(id) {
      const family = await findFamily(core, id);
      return family && grantPayload(family, await core.grants.accessOf(family));
    },
    destroy(id) {
      const ctx = currentCtx();
      if (ctx.oidc.route !== 'token') return core.refreshTokens.endFamily(id, 'token.revoked');
      // Each grant that spends something is named after it, the device's at the end of a URN.
      return core.refreshTokens.endFamily(
        id,
        'token.reused',
        String(paramsOf(ctx)['grant_type']).split(':').at(-1),
      );
    },
  });
}
