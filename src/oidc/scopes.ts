import { API_SCOPES, IDENTITY_SCOPES } from '../config/resource.js';
import type { Client } from '../core/clients/client.js';
import { withImpliedOffline } from '../core/clients/offline.js';
import type { Core } from '../core/core.js';
import { splitScope } from '../core/resources/scopes.js';
import { errors } from './library.js';
import { clientOf, loaded, paramsOf, permittedResources, type Ctx } from './request.js';

/** What a request asks for, with the client's defaults. `params` may have `scope`, `grant_type` and `resource`. */
export function resolveScopes(issuer: string, client: Client, params: Record<string, unknown>): string[] {
  const { scopes: listed, defaultScopes = listed, metadata } = client;
  const named = splitScope(params['scope']);
  const unlisted = named.find((name) => !listed.includes(name));
  if (unlisted) throw new errors.InvalidScope('requested scope is not allowed for this client', unlisted);

  const applies = (name: string): boolean =>
    params['grant_type'] === 'client_credentials'
      ? !IDENTITY_SCOPES.includes(name) && name !== 'account'
      : name !== 'offline_access' || metadata.grant_types.includes('refresh_token');
  if (named.length > 0) return withImpliedOffline(client, named.filter(applies));

  // Power over the server itself is given only on request, unless it is all that the client has, or the client sees passwords anyway.
  const all = defaultScopes.filter(applies);
  const ordinary = all.filter((name) => !API_SCOPES.includes(name));
  return ordinary.length > 0 && params['grant_type'] !== 'password' && params['resource'] !== `${issuer}/api`
    ? ordinary
    : all;
}

/** The scopes that the request names or, if it names none, those that its client lists (RFC 6749, 3.3). */
export function requestedScopes(ctx: Ctx): string[] {
  return (loaded(ctx).scopes ??= resolveScopes(ctx.oidc.issuer, clientOf(ctx), paramsOf(ctx)));
}

/**
 * Refuses a scope that the client does not list, and settles the request's `scope`. In an authorization it runs
 * twice: before the provider drops an `offline_access` that came without `prompt=consent`, and after, to restore it.
 */
export function checkScopes(ctx: Ctx): void {
  paramsOf(ctx)['scope'] = requestedScopes(ctx).join(' ') || undefined;
}

/** An app may repeat its first `scope` at a refresh. It cannot know which of them a person's roles kept back. */
export async function forgiveWithheldScopes(core: Core, ctx: Ctx, granted: string[]): Promise<void> {
  const params = paramsOf(ctx);
  const named = splitScope(params['scope']);
  if (named.length === 0) return;
  const resources = await permittedResources(core, ctx);
  const kept = named.filter(
    (name) => granted.includes(name) || !resources.some(({ scopes }) => scopes[name]?.roles),
  );
  if (kept.length > 0) params['scope'] = kept.join(' ');
}
