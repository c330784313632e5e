import { toSeconds } from '../../base/clock.js';
import { AppError } from '../../base/errors.js';
import { directSignIn } from '../../core/access/sign-in/direct.js';
import { isPublic } from '../../core/apps/clients/client.js';
import { accessFor, impliedResources, scopesOf } from '../../core/apps/resources/scopes.js';
import type { Core } from '../../core/core.js';
import { identityClaims } from '../../core/people/accounts/claims.js';
import { acrOf } from '../../core/people/proofs/assurance.js';
import type { Holder } from '../../core/people/proofs/proofs.js';
import { errors } from '../library.js';
import { clientOf, loaded, paramsOf, permittedResources, type Ctx } from '../request.js';
import { resourceServerFor } from '../resources.js';
import { requestedScopes } from '../scopes.js';
import { senderBinding } from './binding.js';

export const PASSWORD_PARAMETERS = ['username', 'password', 'otp', 'scope', 'resource'];

async function proofFor(core: Core, ctx: Ctx): Promise<Holder> {
  const { username, password, otp } = paramsOf(ctx) as Record<string, string | undefined>;
  if (!username || !password) throw new errors.InvalidRequest('username and password are required');
  return directSignIn(core, clientOf(ctx), { login: username, password, otp }).catch((error: unknown) => {
    throw error instanceof AppError && error.status === 401
      ? new errors.CustomOIDCProviderError('invalid_grant', `${error.code}: ${error.message}`)
      : error;
  });
}

/** RFC 6749, 4.3. Direct login comes here too, with its sign-in already checked. */
export async function passwordGrant(core: Core, ctx: Ctx): Promise<void> {
  const { provider, client: providerClient } = ctx.oidc;
  if (!providerClient) throw new Error('The request has no client');
  const [client, request, asked] = [clientOf(ctx), loaded(ctx), requestedScopes(ctx)];
  const permitted = await permittedResources(core, ctx);
  const named = paramsOf(ctx)['resource'];
  const implied = impliedResources(client, permitted, asked);
  // A sign-in for all that the client lists is for its first API too, even if that has no scopes.
  const always = paramsOf(ctx)['scope'] === undefined ? client.metadata.resources[0] : undefined;
  const resources = permitted.filter((resource) =>
    named === undefined ? resource.id === always || implied.includes(resource) : resource.id === named,
  );
  if (named !== undefined && resources.length === 0)
    throw new errors.InvalidTarget('the resource is unknown or not allowed for this client');

  const bind = await senderBinding(ctx);
  const holder = request.inside?.proof ?? (await proofFor(core, ctx));
  const { account, amr, authTime } = holder;
  const access = accessFor(client, account.roles, asked, resources);

  request.family = await core.grants.create(account, client, access, {
    ...holder,
    direct: request.inside ? 'api' : 'oauth',
  });

  const scope = scopesOf(access).join(' ');
  const common = {
    client: providerClient,
    accountId: account.id,
    grantId: request.family.grant.id,
    gty: 'password',
    scope,
  };
  const signIn = { amr, acr: acrOf(amr) };
  const token = new provider.AccessToken(common);
  if (resources[0])
    token.resourceServer = new provider.ResourceServer(
      resources[0].id,
      resourceServerFor(client, resources[0]),
    );
  const refresh = new provider.RefreshToken({
    ...common,
    ...signIn,
    authTime: toSeconds(authTime),
    resource: resources.map(({ id }) => id),
  });
  const identity = Object.assign(
    new provider.IdToken({ ...identityClaims(account), ...signIn, auth_time: toSeconds(authTime) }, { ctx }),
    { scope: access.identity.join(' ') },
  );

  bind(token);
  // RFC 9449, 5 and RFC 8705, 4: a confidential client's is bound by its credentials.
  if (isPublic(client)) bind(refresh);

  ctx.body = {
    access_token: await token.save(),
    token_type: token.tokenType,
    expires_in: token.expiration,
    scope: token.scope || undefined,
    refresh_token: providerClient.grantTypeAllowed('refresh_token') ? await refresh.save() : undefined,
    id_token:
      !request.inside && access.identity.includes('openid')
        ? await identity.issue({ use: 'idtoken' })
        : undefined,
  };
}
