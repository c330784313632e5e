import { scopesOf, splitScope } from '../../core/apps/resources/scopes.js';
import type { Core } from '../../core/core.js';
import type { IssuedToken } from '../adapters/access-tokens.js';
import { loaded, paramsOf, type Ctx } from '../request.js';

/** One direct login serves every API that it covers, so unless a resource is named, its token is for them all. */
export async function widenAudience(core: Core, ctx: Ctx, token: IssuedToken): Promise<void> {
  const { family } = loaded(ctx);
  const params = paramsOf(ctx);
  if (
    !family?.grant.direct ||
    params['resource'] !== undefined ||
    !['password', 'refresh_token'].includes(String(params['grant_type']))
  )
    return;

  const access = await core.grants.accessOf(family);
  const named = splitScope(params['scope']);
  const wanted = (name: string): boolean => named.length === 0 || named.includes(name);
  const audiences = access.resources.filter(
    ({ resource, scopes }) => resource.id === token.aud || scopes.some(wanted),
  );
  if (audiences.length < 2) return;
  // Two APIs may have a scope of one name. It must not carry over to one where the person may not hold it.
  const heldWhereDefined = (name: string): boolean =>
    audiences.every(({ resource, scopes }) => scopes.includes(name) || !Object.hasOwn(resource.scopes, name));
  token.aud = audiences.map(({ resource }) => resource.id);
  token.scope = scopesOf({ ...access, resources: audiences })
    .filter((name) => wanted(name) && heldWhereDefined(name))
    .join(' ');
}
