import type { Configuration } from 'oidc-provider';
import { toSeconds } from '../base/clock.js';
import { AUTH_METHODS } from '../config/client.js';
import { IDENTITY_SCOPES } from '../config/resource.js';
import { SIGNING_ALGORITHMS } from '../config/values.js';
import { CLAIMS_BY_SCOPE, identityClaims } from '../core/accounts/claims.js';
import { isPublic, originsOf } from '../core/clients/client.js';
import type { Core } from '../core/core.js';
import { ACR } from '../core/factors/assurance.js';
import type { SigningKey } from '../core/keys/generate.js';
import type { Site } from '../http/site.js';
import { adapters } from './adapters/index.js';
import { renderError } from './failures.js';
import { errors } from './library.js';
import { authorizationPolicy } from './policy.js';
import { clientOf, loaded, paramsOf } from './request.js';
import { extraTokenClaims, resourceIndicators } from './resources.js';
import { checkScopes } from './scopes.js';

function features(core: Core): Configuration['features'] {
  return {
    devInteractions: { enabled: false },
    dPoP: { enabled: false },
    pushedAuthorizationRequests: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: resourceIndicators(core),
    introspection: {
      enabled: true,
      allowedPolicy: (ctx, _client, token) =>
        core.accessTokens.mayIntrospect(clientOf(ctx), {
          clientId: token.clientId ?? '',
          aud: 'aud' in token ? token.aud : undefined,
        }),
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

function lifetimes({ config }: Core): Configuration['ttl'] {
  const { access_token, authorization_code, id_token, interaction, refresh_token, session } =
    config.lifetimes;
  return {
    AccessToken: toSeconds(access_token),
    ClientCredentials: toSeconds(access_token),
    AuthorizationCode: toSeconds(authorization_code),
    IdToken: toSeconds(id_token),
    Interaction: toSeconds(interaction),
    RefreshToken: toSeconds(refresh_token),
    Session: toSeconds(session),
    Grant: toSeconds(refresh_token),
  };
}

export function providerConfiguration(site: Site, keys: SigningKey[]): Configuration {
  const { core, cookies } = site;
  return {
    adapter: adapters(core),
    jwks: { keys },
    features: features(core),
    ttl: lifetimes(core),
    ...authorizationPolicy(site),
    routes: {
      authorization: '/oauth/authorize',
      token: '/oauth/token',
      userinfo: '/oauth/userinfo',
      introspection: '/oauth/introspect',
      revocation: '/oauth/revoke',
      jwks: '/oauth/jwks',
      end_session: '/oauth/logout',
    },
    cookies: {
      keys: [core.keyring.mac('cookie-signature', '')],
      names: {
        session: cookies.name('session'),
        interaction: cookies.name('interaction', '/interaction'),
        resume: cookies.name('resume', '/oauth'),
      },
      long: { signed: false },
    },

    responseTypes: ['code'],
    scopes: IDENTITY_SCOPES,
    claims: { ...CLAIMS_BY_SCOPE, openid: ['sub', 'auth_time', 'amr', 'acr'] },
    acrValues: Object.values(ACR),
    conformIdTokenClaims: false,
    discovery: {
      ui_locales_supported: core.messages.languages,
      prompt_values_supported: [
        'none',
        'login',
        'consent',
        'select_account',
        ...(core.registration.isOpen ? ['create'] : []),
      ],
    },
    clientAuthMethods: AUTH_METHODS,
    // No symmetric algorithm: its key would be the client's secret, of which only a hash is kept.
    enabledJWA: {
      clientAuthSigningAlgValues: [...SIGNING_ALGORITHMS, 'Ed25519'],
      idTokenSigningAlgValues: SIGNING_ALGORITHMS,
    },
    fetchResponseBodyLimits: { jwks_uri: 64 * 1024 },

    extraParams: { scope: checkScopes },
    pkce: {
      required(ctx) {
        const client = clientOf(ctx);
        return isPublic(client) || (client.metadata.require_pkce && !paramsOf(ctx)['nonce']);
      },
    },
    clientBasedCORS: (ctx, origin) => originsOf(clientOf(ctx)).includes(origin),
    findAccount(ctx, id) {
      // Whatever names an account, a grant or a session, has already loaded and checked it.
      const { family, signedIn } = loaded(ctx);
      const account = (family ?? signedIn)?.account;
      return account?.id === id ? { accountId: id, claims: () => identityClaims(account) } : undefined;
    },
    extraTokenClaims: extraTokenClaims(core),
    issueRefreshToken: (_ctx, client, code) =>
      client.grantTypeAllowed('refresh_token') && code.scopes.has('offline_access'),
    rotateRefreshToken: true,
    // Signing out ends tokens through their grants.
    expiresWithSession: () => false,
    revokeGrantPolicy: (ctx) => !(ctx.oidc.route === 'revocation' && ctx.oidc.entities.AccessToken),
    renderError: renderError(site),
  };
}
