import type { Adapter } from 'oidc-provider';
import type { AccessToken, LiveAccessToken } from '../../core/access/tokens/access-tokens.js';
import { stampsOf } from '../../core/apps/resources/stamps.js';
import type { Core } from '../../core/core.js';
import {
  clientOf,
  currentCtx,
  loaded,
  paramsOf,
  permittedResources,
  requireFamily,
  type Ctx,
} from '../request.js';
import { adapter, expiryOf } from './adapter.js';
import { claimsPayload } from './grants.js';

const DISGUISED = new Set(['introspection', 'revocation']);

/** The provider will not introspect or revoke what looks like a JWT, so it gets them with their dots respelled. */
export function disguiseJwt(ctx: Ctx): void {
  const params = paramsOf(ctx);
  if (DISGUISED.has(ctx.oidc.route) && typeof params['token'] === 'string') {
    params['token'] = params['token'].replaceAll('~', '!').replaceAll('.', '~');
  }
}

function undisguised(ctx: Ctx, value: string): string {
  return DISGUISED.has(ctx.oidc.route) ? value.replaceAll('~', '.') : value;
}

export type IssuedToken = Partial<Omit<AccessToken, 'clientStamp'>>;

export async function storeAccessToken(core: Core, value: string, issued: IssuedToken): Promise<void> {
  const { accountId, grantId, scope, aud, iat = 0, exp = 0, sid, extra, jkt } = issued;
  const family = grantId === undefined ? undefined : await requireFamily(core, grantId);
  const client = family?.client ?? clientOf(currentCtx());
  const permitted = aud === undefined ? [] : await permittedResources(core, currentCtx());
  const token: AccessToken = {
    ...{
      clientId: client.id,
      clientStamp: client.stamp,
      accountId,
      grantId,
      scope,
      aud,
      iat,
      exp,
      sid,
      extra,
      jkt,
    },
    'x5t#S256': issued['x5t#S256'],
    resourceStamps: stampsOf(permitted.filter(({ id }) => [aud].flat().includes(id))),
    parent: loaded().exchange?.parent,
    // An opaque token is its own id, which must not be stored.
    jti: issued.jti === value ? undefined : issued.jti,
  };
  await core.accessTokens.save(value, token, expiryOf(core.clock, exp), family);
}

/** The provider looks for each kind of token in turn, and both kinds share one table. */
const lookups = new WeakMap<Ctx, { value: string; found: Promise<LiveAccessToken | undefined> }>();

function findOnce(core: Core, ctx: Ctx, value: string): Promise<LiveAccessToken | undefined> {
  let lookup = lookups.get(ctx);
  if (lookup?.value !== value)
    lookups.set(ctx, (lookup = { value, found: core.accessTokens.find(undisguised(ctx, value)) }));
  return lookup.found;
}

export function accessTokenAdapter(core: Core, kind: 'AccessToken' | 'ClientCredentials'): Adapter {
  return adapter({
    upsert: (id, payload) => storeAccessToken(core, id, payload),
    destroy: (id) => core.accessTokens.revoke(undisguised(currentCtx(), id)),
    async find(value) {
      const ctx = currentCtx();
      if (ctx.oidc.route === 'revocation') {
        const token = await core.accessTokens.findRecord(undisguised(ctx, value));
        return token && { ...token, kind, jti: value };
      }
      const live = await findOnce(core, ctx, value);
      if (!live || (kind === 'AccessToken') !== Boolean(live.family)) return undefined;
      if (live.family) loaded(ctx).family = live.family;
      const { route } = ctx.oidc;
      return {
        ...live.token,
        kind,
        // At introspection this overrides the provider's own `sub`, which is wrong for an exchanged token.
        extra: live.family && { ...live.token.extra, sub: live.subject },
        // Introspection reports a JWT's own id. Everywhere else `jti` is the key by which the token is destroyed.
        jti: (route === 'introspection' && live.token.jti) || value,
        claims: live.family && claimsPayload(live.family.grant),
        // Userinfo refuses any token with an audience, but ours takes each that was granted `openid`.
        aud: route === 'userinfo' ? undefined : live.token.aud,
      };
    },
  });
}
