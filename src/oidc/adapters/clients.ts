import type { Adapter, AdapterPayload } from 'oidc-provider';
import { responseTypesOf, usesSecret } from '../../config/client.js';
import type { Client } from '../../core/apps/clients/client.js';
import type { Core } from '../../core/core.js';
import { lookUpClient } from '../registration/look-up.js';
import { currentCtx, loaded } from '../request.js';
import { respellResources } from '../resources.js';
import { handovers } from '../short-path/handover.js';
import { checkRequestObjectClaims } from '../signed-input.js';
import { disguiseJwt } from './access-tokens.js';
import { adapter } from './adapter.js';

const AUTHENTICATING = new Set([
  'token',
  'introspection',
  'revocation',
  'pushed_authorization_request',
  'device_authorization',
]);

const FROM_INSIDE: AdapterPayload = {
  token_endpoint_auth_method: 'none',
  grant_types: ['password', 'refresh_token'],
  response_types: [],
};

/** What the provider acts on. It does not see `scope`, which `checkScopes` enforces, or the settings that are ours. */
const PASSED_ON =
  /^(client_id|grant_types|jwks|jwks_uri|application_type|subject_type|token_endpoint_auth_method|dpop_bound_access_tokens|.*_uris|.*_alg|require_(pushed|signed)_.*|tls_client_.*|backchannel_logout_uri)$/;

function translate({ metadata }: Client): AdapterPayload {
  const alg = metadata.fapi ? metadata.id_token_signed_response_alg : 'RS256';
  return {
    authorization_signed_response_alg: alg,
    introspection_signed_response_alg: alg,
    ...Object.fromEntries(
      Object.entries(metadata).filter(([name, value]) => PASSED_ON.test(name) && value !== undefined),
    ),
    response_types: responseTypesOf(metadata),
    // The provider wants these to exist, and reads neither: no symmetric algorithm is on, and sectors are ours.
    ...(usesSecret(metadata) && { client_secret: 'unused' }),
    ...(metadata.subject_type === 'pairwise' && { sector_identifier_uri: 'https://sector.invalid' }),
  };
}

/** A declared client is one object for good. A stored one is read anew for each request, so nothing here goes stale. */
const translated = new WeakMap<Client, AdapterPayload>();

function metadataFor(client: Client): AdapterPayload {
  const known = translated.get(client) ?? translate(client);
  translated.set(client, known);
  return known;
}

export function clientAdapter(core: Core): Adapter {
  return adapter({
    async find(id) {
      const ctx = currentCtx();
      const request = loaded(ctx);
      const failure = handovers.get(ctx.req)?.failure;
      if (failure instanceof Error) throw failure;
      const client = request.client?.id === id ? request.client : await lookUpClient(core, ctx, id);
      // This is the one hook that runs after the body is parsed and before the client is authenticated.
      if (!request.client && AUTHENTICATING.has(ctx.oidc.route)) {
        if (client) await core.clientLimits.beforeAuthentication(client);
        if (client && !request.inside) core.clientLimits.speaksFor(client);
        disguiseJwt(ctx);
      }
      if (client && !request.client) {
        request.client = client;
        checkRequestObjectClaims(ctx);
        respellResources(core, ctx, client);
      }
      return client && (request.inside ? { ...metadataFor(client), ...FROM_INSIDE } : metadataFor(client));
    },
  });
}
