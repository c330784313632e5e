// All that Sallyport changes in oidc-provider's own classes. The library's version is pinned for this file's sake.
import type Provider from 'oidc-provider';
import { toSeconds } from '../base/clock.js';
import { digest } from '../base/hashing.js';
import { randomSecret } from '../base/random.js';
import { isRegistered } from '../core/clients/redirects.js';
import type { Core } from '../core/core.js';
import { storeAccessToken, type IssuedToken } from './adapters/access-tokens.js';
import { expiryOf } from './adapters/adapter.js';
import { spellingsOfSecret } from './basic-auth.js';
import { widenAudience } from './grants/audiences.js';
import { clientOf, currentCtx, loaded } from './request.js';
import { checkScopes } from './scopes.js';
import { handovers } from './short-path/handover.js';
import { personIn, requireOwnName } from './subjects.js';

interface TokenModel extends IssuedToken {
  readonly expiration: number;
  save: (this: TokenModel) => Promise<string>;
}

/** The provider keeps no record of a JWT, and a token with no record could not be revoked. */
function recordJwts(core: Core, model: { prototype: unknown }): void {
  const prototype = model.prototype as TokenModel;
  const { save } = prototype;
  prototype.save = async function () {
    this.iat ??= toSeconds(Date.now());
    this.exp ??= this.iat + this.expiration;
    const ctx = currentCtx();
    await requireOwnName(core, clientOf(ctx), personIn(core, ctx, this.accountId));
    await widenAudience(core, ctx, this);
    const value = await save.call(this);
    if (value !== this.jti) await storeAccessToken(core, value, this);
    return value;
  };
}

export function adaptModels(core: Core, provider: Provider): void {
  recordJwts(core, provider.AccessToken);
  recordJwts(core, provider.ClientCredentials);

  Object.assign(provider.Client.prototype, {
    // The last call before the provider trims an authorization's scopes.
    responseTypeAllowed(type: string) {
      const ctx = currentCtx();
      const allowed = type === 'code' && clientOf(ctx).metadata.grant_types.includes('authorization_code');
      if (allowed) checkScopes(ctx);
      return allowed;
    },
    redirectUriAllowed(uri: string) {
      const client = clientOf(currentCtx());
      return isRegistered(client, client.metadata.redirect_uris, uri);
    },
    postLogoutRedirectUriAllowed(uri: string) {
      const client = clientOf(currentCtx());
      return isRegistered(client, client.metadata.post_logout_redirect_uris, uri);
    },
    compareClientSecret(secret: string) {
      const ctx = currentCtx();
      loaded(ctx).secretChecked = true;
      const earlier = handovers.get(ctx.req)?.checked;
      if (earlier?.clientId === clientOf(ctx).id && earlier.secret === secret) return earlier.right;
      return core.clientLimits.checkSecret(clientOf(ctx), spellingsOfSecret(ctx, secret));
    },
  });

  // The provider's rules for pairwise clients guard a sector that it works out, for a device from `jwks_uri`, and we do not use.
  const schema = (
    provider.Client as unknown as { Schema: { prototype: { invalidate: (message: string) => void } } }
  ).Schema.prototype;
  const { invalidate } = schema;
  schema.invalidate = function (message) {
    if (!/pairwise|^jwks_uri is mandatory/.test(message)) invalidate.call(this, message);
  };

  Object.assign(provider.RefreshToken.prototype, {
    generateTokenId: () => loaded().refresh?.successor() ?? randomSecret(),
  });

  // The provider's own reads and then writes, which lets simultaneous replays through.
  const seen = core.state.table<true>('replay');
  Object.assign(provider.ReplayDetection, {
    unique(issuer: string, jti: string, exp: number) {
      // At userinfo, a back end shows itself by its bound token alone.
      const { family } = loaded();
      if (family && currentCtx().oidc.route === 'userinfo') core.shares.speaksFor(family.client);
      return seen.insert(digest(`${issuer} ${jti}`), true, { expiresAt: expiryOf(core.clock, exp) });
    },
  });
}
