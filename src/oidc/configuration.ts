import type { Configuration } from 'oidc-provider';
import { toSeconds } from '../base/clock.js';
import { RESPONSE_TYPES } from '../config/client-fields.js';
import { IDENTITY_SCOPES } from '../config/resource.js';
import { SIGNING_ALGORITHMS } from '../config/values.js';
import { isPublic } from '../core/apps/clients/client.js';
import { getsRefreshToken } from '../core/apps/clients/offline.js';
import { allowsOrigin } from '../core/apps/clients/redirects.js';
import { subjectFor } from '../core/apps/clients/subject.js';
import type { SigningKey } from '../core/apps/keys/generate.js';
import type { Core } from '../core/core.js';
import { CLAIMS_BY_SCOPE, identityClaims } from '../core/people/accounts/claims.js';
import { ACR } from '../core/people/proofs/assurance.js';
import type { Site } from '../http/site.js';
import { adapters } from './adapters/index.js';
import { authMethods } from './certificates.js';
import { ENDPOINTS } from './endpoints.js';
import { renderError } from './failures.js';
import { features } from './features.js';
import { rotates } from './grants/around.js';
import { authorizationPolicy } from './policy.js';
import { registrationDiscovery } from './registration/mount.js';
import { clientOf, loaded, paramsOf } from './request.js';
import { extraTokenClaims } from './resources.js';
import { checkScopes } from './scopes.js';
import { checkAssertion, checkFapiAlgorithms } from './signed-input.js';
import { tokenFormats } from './subjects.js';

const ACCEPTED = [...SIGNING_ALGORITHMS, 'Ed25519'] as const;

function lifetimes({ config }: Core): Configuration['ttl'] {
  const { access_token, authorization_code, id_token, interaction, refresh_token, session } =
    config.lifetimes;
  return {
    AccessToken: toSeconds(access_token),
    ClientCredentials: toSeconds(access_token),
    // FAPI 2.0, 5.3.2.1.
    AuthorizationCode: (ctx) =>
      Math.min(toSeconds(authorization_code), clientOf(ctx).metadata.fapi ? 60 : Infinity),
    DeviceCode: toSeconds(config.lifetimes.device_code),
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
    features: features(site),
    ttl: lifetimes(core),
    ...authorizationPolicy(site),
    routes: { ...ENDPOINTS, code_verification: '/device' },
    cookies: {
      keys: core.keyring.macs('cookie-signature', ''),
      names: {
        session: cookies.name('session'),
        interaction: cookies.name('interaction', '/interaction'),
        resume: cookies.name('resume', '/oauth'),
      },
      long: { signed: false },
    },

    responseTypes: RESPONSE_TYPES,
    scopes: IDENTITY_SCOPES,
    claims: { ...CLAIMS_BY_SCOPE, openid: ['sub', 'auth_time', 'amr', 'acr'] },
    acrValues: Object.values(ACR),
    conformIdTokenClaims: false,
    discovery: {
      ...registrationDiscovery(core),
      // RFC 8414, 2: left out, they would mean Basic alone, or nothing known.
      revocation_endpoint_auth_methods_supported: authMethods(core),
      revocation_endpoint_auth_signing_alg_values_supported: ACCEPTED,
      introspection_endpoint_auth_methods_supported: authMethods(core),
      introspection_endpoint_auth_signing_alg_values_supported: ACCEPTED,
      ui_locales_supported: core.messages.languages,
      prompt_values_supported: [
        'none',
        'login',
        'consent',
        'select_account',
        ...(core.registration.isOpen ? ['create'] : []),
      ],
    },
    clientAuthMethods: authMethods(core),
    subjectTypes: ['public', 'pairwise'],
    pairwiseIdentifier: async (ctx, accountId, { clientId }) => {
      const own = loaded(ctx).client;
      return subjectFor(core, own?.id === clientId ? own : await core.clients.get(clientId), accountId);
    },
    // Sectors are the operator's word, in `subjectFor`.
    sectorIdentifierUriValidate: () => false,
    assertJwtClientAuthClaimsAndHeader: checkAssertion,
    // No symmetric algorithm: its key would be the client's secret, of which only a hash is kept.
    enabledJWA: {
      clientAuthSigningAlgValues: ACCEPTED,
      requestObjectSigningAlgValues: ACCEPTED,
      dPoPSigningAlgValues: ACCEPTED,
      idTokenSigningAlgValues: SIGNING_ALGORITHMS,
      authorizationSigningAlgValues: SIGNING_ALGORITHMS,
      introspectionSigningAlgValues: SIGNING_ALGORITHMS,
    },
    fetch: (url, options) =>
      core.outbound.fetch(url instanceof Request ? url.url : url.toString(), {
        headers: Object.fromEntries(new Headers(options?.headers)),
      }),

    extraParams: { scope: checkScopes, request: checkFapiAlgorithms },
    pkce: {
      required(ctx) {
        const client = clientOf(ctx);
        return (
          isPublic(client) ||
          client.metadata.fapi ||
          (client.metadata.require_pkce && !paramsOf(ctx)['nonce'])
        );
      },
    },
    clientBasedCORS(ctx, origin) {
      const client = clientOf(ctx);
      if (allowsOrigin(client, origin)) return true;
      // A gateway may add the header to a server's request. No page at that origin can read the answer.
      ctx.remove('Access-Control-Allow-Origin');
      return !isPublic(client);
    },
    findAccount(ctx, id) {
      // Whatever names an account, a grant or a session, has already loaded and checked it.
      const { family, signedIn } = loaded(ctx);
      const account = (family ?? signedIn)?.account;
      return account?.id === id ? { accountId: id, claims: () => identityClaims(account) } : undefined;
    },
    formats: tokenFormats(core),
    extraTokenClaims: extraTokenClaims(core),
    issueRefreshToken: (ctx, _client, code) => getsRefreshToken(clientOf(ctx), [...code.scopes]),
    rotateRefreshToken: rotates,
    // Signing out ends tokens through their grants.
    expiresWithSession: () => false,
    revokeGrantPolicy: (ctx) => !(ctx.oidc.route === 'revocation' && ctx.oidc.entities.AccessToken),
    renderError: renderError(site),
  };
}
