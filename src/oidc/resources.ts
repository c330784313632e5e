import type { Configuration, ResourceServer } from 'oidc-provider';
import { IDENTITY_SCOPES, type Resource } from '../config/resource.js';
import type { Client } from '../core/apps/clients/client.js';
import { impliedResources } from '../core/apps/resources/scopes.js';
import { signingAlgorithmFor } from '../core/apps/resources/signing.js';
import { isNewerThan } from '../core/apps/resources/stamps.js';
import type { Core } from '../core/core.js';
import { accessTokenClaims } from '../core/people/accounts/claims.js';
import { errors } from './library.js';
import { clientOf, loaded, paramsOf, permittedResources, type Ctx } from './request.js';
import { requestedScopes } from './scopes.js';

type Features = NonNullable<Configuration['features']>;

export function resourceServerFor(client: Client, resource: Resource): ResourceServer {
  return {
    audience: resource.id,
    scope: [...IDENTITY_SCOPES, ...Object.keys(resource.scopes)].join(' '),
    accessTokenFormat: resource.token_format,
    jwt: { sign: { alg: signingAlgorithmFor(client, resource) } },
  };
}

/** Puts the ids of the client's resources in the place of other spellings of them. */
export function respellResources({ resources }: Core, ctx: Ctx, client: Client): void {
  const respell = (value: unknown): unknown =>
    typeof value === 'string' ? resources.idMeantBy(client, value) : value;
  // Some endpoints read their parameters from the body only once the client is known.
  for (const params of [paramsOf(ctx), ctx.oidc.body ?? {}]) {
    for (const name of ['resource', 'audience']) {
      const given = params[name];
      if (given !== undefined)
        params[name] = Array.isArray(given) ? [...new Set(given.map(respell))] : respell(given);
    }
  }
}

/** RFC 8707, with a default: a client that lists a resource need not name it. */
export function resourceIndicators(core: Core): Features['resourceIndicators'] {
  return {
    enabled: true,
    useGrantedResource: () => true,

    async defaultResource(ctx, _client, granted) {
      if (granted && paramsOf(ctx)['scope'] === undefined) return granted[0];
      const permitted = await permittedResources(core, ctx);
      const candidates = granted ? permitted.filter(({ id }) => granted.includes(id)) : permitted;
      const ids = impliedResources(clientOf(ctx), candidates, requestedScopes(ctx)).map(({ id }) => id);
      // A grant may cover several resources. A token has one.
      return ctx.oidc.route === 'token' || ids.length < 2 ? (ids[0] ?? granted?.[0]) : ids;
    },

    async getResourceServerInfo(ctx, id) {
      const resource = (await permittedResources(core, ctx)).find((permitted) => permitted.id === id);
      // The app did not ask for this one, so it can mend nothing but by signing in again.
      if (!resource && loaded(ctx).family && !paramsOf(ctx)['resource'])
        throw new errors.InvalidGrant('the client no longer lists the resource');
      if (!resource) throw new errors.InvalidTarget('the resource is unknown or not allowed for this client');
      const grant = ctx.oidc.route === 'token' ? loaded(ctx).family?.grant : undefined;
      if (grant && isNewerThan(resource, grant))
        throw new errors.InvalidGrant('the resource that was granted has been removed');
      const server = resourceServerFor(clientOf(ctx), resource);
      const isMachine = paramsOf(ctx)['grant_type'] === 'client_credentials';
      return isMachine ? { ...server, scope: Object.keys(resource.scopes).join(' ') } : server;
    },
  };
}

export function extraTokenClaims(core: Core): Configuration['extraTokenClaims'] {
  return async (ctx, token) => {
    const account = loaded(ctx).family?.account;
    if (!account) return undefined;
    const audiences = (await permittedResources(core, ctx)).filter(({ id }) =>
      [token.aud].flat().includes(id),
    );
    const claims = audiences.flatMap((resource) => Object.entries(accessTokenClaims(account, resource)));
    return { ...Object.fromEntries(claims), act: loaded(ctx).exchange?.act };
  };
}
