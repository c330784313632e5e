// All that Sallyport changes in oidc-provider's own classes. The library's version is pinned for this file's sake.
import type Provider from 'oidc-provider';
import { toSeconds } from '../base/clock.js';
import { randomSecret } from '../base/random.js';
import { responseTypesOf } from '../config/client.js';
import { hasSessionId } from '../core/apps/clients/client.js';
import { isRegistered } from '../core/apps/clients/redirects.js';
import type { Core } from '../core/core.js';
import { storeAccessToken, type IssuedToken } from './adapters/access-tokens.js';
import { expiryOf } from './adapters/adapter.js';
import { spellingsOfSecret } from './basic-auth.js';
import { widenAudience } from './grants/audiences.js';
import { errors } from './library.js';
import { clientOf, currentCtx, loaded, type Ctx } from './request.js';
import { respellResources } from './resources.js';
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
      const client = clientOf(ctx);
      const allowed = responseTypesOf(client.metadata).some((listed) => listed === type);
      if (!allowed && type !== 'code') throw new errors.UnsupportedResponseType();
      if (allowed) checkScopes(ctx);
      // Again, since a request object has replaced the parameters.
      respellResources(core, ctx, client);
      return allowed;
    },
    includeSid: () => hasSessionId(clientOf(currentCtx())),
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

  // Which redirect URIs a client may have is for our own schema to say.
  // The provider's rules for pairwise clients guard a sector that it works out, for a device from `jwks_uri`, and we do not use.
  const schema = (
    provider.Client as unknown as { Schema: { prototype: { invalidate: (message: string) => void } } }
  ).Schema.prototype;
  const { invalidate } = schema;
  schema.invalidate = function (message) {
    if (
      !/pairwise|^jwks_uri is mandatory|only contain web uris| for (web|native) clients using /.test(message)
    )
      invalidate.call(this, message);
  };

  // The body is parsed inside the provider, and this is the one place where it can be added to.
  Object.defineProperty(provider.OIDCContext.prototype, 'body', {
    set(this: { ctx: Ctx }, body: object) {
      const id = loaded(this.ctx).namedByBasic;
      const value = id === undefined ? body : { client_id: id, ...body };
      Object.defineProperty(this, 'body', { value, writable: true });
    },
  });

  Object.assign(provider.RefreshToken.prototype, {
    generateTokenId: () => loaded().refresh?.successor() ?? randomSecret(),
  });

  // The provider's own reads and then writes, which lets simultaneous replays through.

  Object.assign(provider.ReplayDetection, {
    unique(issuer: string, jti: string, exp: number) {
      // At userinfo, a back end shows itself by its bound token alone.
      const { family } = loaded();
      if (family && currentCtx().oidc.route === 'userinfo') core.clientLimits.speaksFor(family.client);
      return core.artefacts.isFirstUse(issuer, jti, expiryOf(core.clock, exp));
    },
  });
}
