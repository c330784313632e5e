import type { Configuration } from 'oidc-provider';
import { isPublic } from '../core/apps/clients/client.js';
import type { Site } from '../http/site.js';
import { mutualTls } from './certificates.js';
import { errors } from './library.js';
import { clientOf, loaded } from './request.js';
import { resourceIndicators } from './resources.js';

export function features({ core }: Site): Configuration['features'] {
  return {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    claimsParameter: { enabled: true },
    resourceIndicators: resourceIndicators(core),
    deviceFlow: { enabled: true },
    pushedAuthorizationRequests: { enabled: true },
    requestObjects: { enabled: true },
    jwtResponseModes: { enabled: true },
    jwtIntrospection: { enabled: true },
    dPoP: {
      enabled: true,
      nonceSecret: Buffer.from(core.keyring.key('dpop-nonce')),
      requireNonce: () => core.config.dpop.require_nonce,
    },
    mTLS: mutualTls(core),
    fapi: { enabled: true, profile: (ctx) => (loaded(ctx).client?.metadata.fapi ? '2.0' : undefined) },
    // For its metadata and its discovery entries. `BackChannel` does the telling.
    backchannelLogout: { enabled: true },
    introspection: {
      enabled: true,
      async allowedPolicy(ctx, _client, token) {
        const aud = 'aud' in token ? token.aud : undefined;
        if (await core.accessTokens.mayIntrospect(clientOf(ctx), { clientId: token.clientId ?? '', aud }))
          return true;
        const description = 'the client may not introspect this token, and was told that it is not active';
        (loaded(ctx).dropped ??= []).push({ cause: 'introspection', description, value: aud });
        return false;
      },
    },
    revocation: {
      enabled: true,
      allowedPolicy(ctx, client, token) {
        core.origins.current.actor = `client:${client.clientId}`;
        if (token.clientId === client.clientId) return true;
        // Anybody can speak as a public client, so it is not told that the token exists.
        if (isPublic(clientOf(ctx))) return false;
        throw new errors.InvalidRequest('the token was issued to another client');
      },
    },
    // `askToSignOut` draws the page.
    rpInitiatedLogout: {
      enabled: true,
      logoutSource: () => {},
      postLogoutSuccessSource: (ctx) => ctx.redirect(`${core.issuer}/sign-out`),
    },
  };
}
