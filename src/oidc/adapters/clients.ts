import type { Adapter, AdapterPayload } from 'oidc-provider';
import { usesSecret } from '../../config/client.js';
import type { Client } from '../../core/clients/client.js';
import type { Core } from '../../core/core.js';
import { currentCtx, loaded } from '../request.js';
import { adapter } from './adapter.js';
import { disguiseJwt } from './access-tokens.js';

const AUTHENTICATING = new Set(['token', 'introspection', 'revocation']);

const FROM_INSIDE: AdapterPayload = {
  token_endpoint_auth_method: 'none',
  grant_types: ['password', 'refresh_token'],
  response_types: [],
};

function metadataFor({ metadata }: Client): AdapterPayload {
  // Scopes are checked by `checkScopes`. The rest are ours, or would make the provider insist on `openid`.
  const {
    scope,
    resources,
    first_party,
    require_pkce,
    require_second_factor,
    throttle,
    allowed_origins,
    default_max_age,
    require_auth_time,
    ...standard
  } = metadata;
  const signsIn = metadata.grant_types.includes('authorization_code');
  return {
    ...standard,
    response_types: signsIn ? ['code'] : [],
    // The provider wants a secret to exist. It never reads this one: no symmetric algorithm is on.
    ...(usesSecret(metadata) && { client_secret: 'unused' }),
  };
}

export function clientAdapter(core: Core): Adapter {
  return adapter({
    async find(id) {
      const ctx = currentCtx();
      const request = loaded(ctx);
      const client = request.client?.id === id ? request.client : await core.clients.find(id);
      // This is the one hook that runs after the body is parsed and before the client is authenticated.
      if (!request.client && AUTHENTICATING.has(ctx.oidc.route)) {
        if (client) await core.clientLimits.beforeAuthentication(client);
        disguiseJwt(ctx);
      }
      request.client ??= client;
      return client && { ...metadataFor(client), ...(request.inside && FROM_INSIDE) };
    },
  });
}
