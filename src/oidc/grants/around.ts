import { rotatesRefreshTokens } from '../../core/apps/clients/offline.js';
import { splitScope } from '../../core/apps/resources/scopes.js';
import type { Core } from '../../core/core.js';
import { errors } from '../library.js';
import { clientOf, loaded, paramsOf, requireFamily, type Ctx } from '../request.js';
import { checkScopes } from '../scopes.js';
import { checkFapiAlgorithms } from '../signed-input.js';

/** Direct login takes no client secret, so its tokens rotate whatever its client says. */
export const rotates = (ctx: Ctx): boolean =>
  rotatesRefreshTokens(clientOf(ctx)) || loaded(ctx).inside !== undefined;

/** What happens around every grant at the token endpoint, once its client is authenticated. */
export async function aroundGrant(core: Core, ctx: Ctx, grant: () => unknown): Promise<void> {
  const client = clientOf(ctx);
  const params = paramsOf(ctx);
  core.origins.current.actor = `client:${client.id}`;
  await core.clientLimits.beforeGrant(client);
  checkFapiAlgorithms(ctx);
  if (params['grant_type'] === 'client_credentials') checkScopes(ctx);

  await grant();
  await core.dynamicClients.used(client);

  const { refresh, spendCode } = loaded(ctx);
  await spendCode?.();
  if (!refresh) return;
  if (
    splitScope(refresh.token['scope']).includes('offline_access') &&
    !client.scopes.includes('offline_access')
  ) {
    throw new errors.InvalidGrant('the client no longer lists offline_access');
  }
  if (client.metadata.backchannel_logout_uri && typeof refresh.token['sid'] === 'string')
    await core.backChannel.keep(refresh.token['sid']);
  if (!rotates(ctx))
    return core.refreshTokens.renew(
      String(params['refresh_token']),
      await requireFamily(core, refresh.token.grantId),
    );
  if (!(await core.refreshTokens.spend(String(params['refresh_token']), refresh.token))) {
    throw new errors.InvalidGrant('refresh token already used');
  }
}
