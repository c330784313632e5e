import { API_SCOPES, IDENTITY_SCOPES, isOnlyIdentityScope } from '../config/resource.js';
import type { Client } from '../core/apps/clients/client.js';
import { withImpliedOffline } from '../core/apps/clients/offline.js';
import { accessFor, splitScope } from '../core/apps/resources/scopes.js';
import type { Core } from '../core/core.js';
import { errors } from './library.js';
import { clientOf, loaded, paramsOf, permittedResources, type Ctx } from './request.js';

/** What a request asks for, with the client's defaults. `params` may have `scope`, `grant_type` and `resource`. */
export function resolveScopes(issuer: string, client: Client, params: Record<string, unknown>): string[] {
  const { scopes: listed, defaultScopes = listed, metadata } = client;
  const named = splitScope(params['scope']);
  const isAboutPerson = (name: string): boolean =>
    metadata.resources.length > 0 ? isOnlyIdentityScope(name) : IDENTITY_SCOPES.includes(name);
  const applies = (name: string): boolean =>
    params['grant_type'] === 'client_credentials'
      ? !isAboutPerson(name) && name !== 'account'
      : name !== 'offline_access' || metadata.grant_types.includes('refresh_token');

  const kept = named.filter((name) => listed.includes(name) && applies(name));
  const [unlisted] = named.filter((name) => !listed.includes(name));
  // Some apps ask a person for all that discovery lists. RFC 6749, 3.3 lets the answer say what they got.
  if (unlisted && (params['grant_type'] === 'client_credentials' || kept.length === 0))
    throw new errors.InvalidScope('requested scope is not allowed for this client', unlisted);
  if (named.length > 0) return withImpliedOffline(client, kept);

  // Power over the server itself is given only on request, unless it is all that the client has, or the client sees passwords anyway.
  const all = defaultScopes.filter(applies);
  const ordinary = all.filter((name) => !API_SCOPES.includes(name));
  return ordinary.length > 0 && params['grant_type'] !== 'password' && params['resource'] !== `${issuer}/api`
    ? ordinary
    : all;
}

function noteDropped(ctx: Ctx, kept: string[]): void {
  const { scopes: listed, metadata } = clientOf(ctx);
  const left = splitScope(paramsOf(ctx)['scope']).filter((name) => !kept.includes(name));
  const unlisted = left.filter((name) => !listed.includes(name));
  const dropped = (loaded(ctx).dropped ??= []);
  if (unlisted.length > 0)
    dropped.push({
      cause: 'scope_unlisted',
      description: 'the client does not list this scope',
      value: unlisted,
    });
  if (
    left.includes('offline_access') &&
    listed.includes('offline_access') &&
    !metadata.grant_types.includes('refresh_token')
  )
    dropped.push({
      cause: 'scope_needs_refresh',
      description: 'the client lacks the grant type refresh_token',
      value: 'offline_access',
    });
}

/** The scopes that the request names or, if it names none, those that its client lists (RFC 6749, 3.3). */
export function requestedScopes(ctx: Ctx): string[] {
  const request = loaded(ctx);
  if (!request.scopes) {
    request.scopes = resolveScopes(ctx.oidc.issuer.replace(/\/$/, ''), clientOf(ctx), paramsOf(ctx));
    noteDropped(ctx, request.scopes);
  }
  return request.scopes;
}

/**
 * Settles the request's `scope`, without what the client cannot have. In an authorization it runs
 * twice: before the provider drops an `offline_access` that came without `prompt=consent`, and after, to restore it.
 */
export function checkScopes(ctx: Ctx): void {
  const [params, scopes] = [paramsOf(ctx), requestedScopes(ctx)];
  // Without `openid` there is no ID token, and the provider would refuse what is meant for one.
  if (splitScope(params['scope']).includes('openid') && !scopes.includes('openid'))
    for (const name of ['nonce', 'claims', 'claims_locales', 'id_token_hint']) params[name] = undefined;
  params['scope'] = scopes.join(' ') || undefined;
}

/** An app may repeat its first `scope` at a refresh. It cannot know which of them were left out, or kept back by a person's roles. */
export async function forgiveWithheldScopes(core: Core, ctx: Ctx, granted: string[]): Promise<void> {
  const params = paramsOf(ctx);
  const named = splitScope(params['scope']);
  if (named.length === 0) return;
  const resources = await permittedResources(core, ctx);
  const isWithheld = (name: string): boolean =>
    !clientOf(ctx).scopes.includes(name) || resources.some(({ scopes }) => scopes[name]?.roles);
  const kept = named.filter((name) => granted.includes(name) || !isWithheld(name));
  if (kept.length === 0) return;
  noteDropped(ctx, kept);
  params['scope'] = kept.join(' ');
}

/** After a refresh: the scopes of the grant whose role the person has lost since. It reads nothing anew. */
export async function noteRolesLost({ problems }: Pick<Core, 'problems'>, ctx: Ctx): Promise<void> {
  const { refresh, family, permitted } = loaded(ctx);
  if (!refresh || !family || !permitted) return;
  const { client, account, grant } = family;
  const resources = (await permitted).filter(({ id }) => grant.resources.includes(id));
  problems.noteWithheld(client, account.id, accessFor(client, account.roles, grant.scopes, resources));
}
