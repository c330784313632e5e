import * as oauth from 'openid-client';
import { SECOND } from '../../../base/clock.js';
import type { Upstream } from '../../../config/upstream.js';
import { domainHint, organisationOf } from './admission.js';
import { describePerson, isTrue, type Connector, type ConnectorParts, type Wishes } from './connector.js';
import { profileFromClaims } from './profile.js';

const GOOGLE = 'https://accounts.google.com';
const MICROSOFT = 'https://login.microsoftonline.com';

function authentication({ client_secret, token_endpoint_auth_method }: Upstream): oauth.ClientAuth {
  if (!client_secret) return oauth.None();
  return (server, ...request) => {
    const inBody = token_endpoint_auth_method
      ? token_endpoint_auth_method === 'client_secret_post'
      : server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return (inBody ? oauth.ClientSecretPost : oauth.ClientSecretBasic)(client_secret)(server, ...request);
  };
}

export function discover(
  upstream: Upstream,
  { proxy }: ConnectorParts,
  clientAuth = authentication(upstream),
): Promise<oauth.Configuration> {
  const { preset, tenant = 'common', base_url } = upstream;
  const issuer = preset === 'microsoft' ? `${MICROSOFT}/${tenant}/v2.0` : (upstream.issuer ?? GOOGLE);
  const plain = /^http:/i.test(base_url ?? issuer);
  // openid-client fills Microsoft's `{tenantid}` issuer template from the `tid` claim, but only for an issuer on
  // Microsoft's main host. So that host is always the one named, and requests for it go to `base_url`.
  const relocate = (url: string): string =>
    base_url && url.startsWith(`${MICROSOFT}/`)
      ? base_url.replace(/\/$/, '') + url.slice(MICROSOFT.length)
      : url;
  return oauth.discovery(new URL(issuer), upstream.client_id, undefined, clientAuth, {
    timeout: Math.ceil(upstream.timeout / SECOND),
    execute: [oauth.enableNonRepudiationChecks, ...(plain ? [oauth.allowInsecureRequests] : [])],
    [oauth.customFetch]: (url, options) => proxy.fetch(relocate(url), options),
  });
}

function prompting(
  { preset }: Upstream,
  { maxAge, choose }: Wishes,
  known?: unknown,
): Record<string, string | undefined> {
  const fresh = maxAge !== undefined;
  // Google has no `prompt=login`. Microsoft documents no `max_age`, and takes one prompt.
  if (preset === 'google') return { prompt: fresh || choose ? 'select_account' : undefined };
  if (preset) return { prompt: fresh ? 'login' : choose };
  // A sign-in form lets the person name another account too.
  const chooser = choose && Array.isArray(known) && !known.includes(choose) ? 'login' : choose;
  const prompts = new Set([maxAge === 0 && 'login', chooser].filter(Boolean));
  return { max_age: maxAge?.toString(), prompt: [...prompts].join(' ') };
}

/** Any OpenID provider, Google and Microsoft among them. */
export function openIdConnector(upstream: Upstream, parts: ConnectorParts): Connector {
  const microsoft = upstream.preset === 'microsoft';
  return {
    configure: () => discover(upstream, parts),
    parameters(nonce, wishes, configuration) {
      const prompts = prompting(upstream, wishes, configuration.serverMetadata()['prompt_values_supported']);
      return {
        scope: upstream.scope ?? 'openid email profile',
        nonce,
        ...prompts,
        // Microsoft does not take a hint together with its chooser.
        login_hint: microsoft && prompts['prompt'] === 'select_account' ? undefined : wishes.loginHint,
        ui_locales: wishes.uiLocales,
        hd: domainHint(upstream),
      };
    },
    async identify(configuration, callback, { state, nonce, verifier }) {
      const tokens = await oauth.authorizationCodeGrant(configuration, callback, {
        expectedState: state,
        expectedNonce: nonce,
        pkceCodeVerifier: verifier,
      });
      const claims = tokens.claims();
      if (!claims?.sub) throw new Error('the ID token names nobody');
      // OpenID Connect Core, 5.4: a provider may keep a scope's claims for userinfo.
      const complete =
        microsoft ||
        upstream.preset === 'apple' ||
        (claims['email'] !== undefined && claims['email_verified'] !== undefined);
      const more =
        complete || !configuration.serverMetadata().userinfo_endpoint
          ? undefined
          : await oauth.fetchUserInfo(configuration, tokens.access_token, claims.sub);
      // An address and the word that it is verified must come from the same place.
      const source = more?.email === undefined ? claims : more;
      // A Microsoft tenant's administrator can put any address in `email`; `xms_edov` says that it owns the domain.
      const vouched = source[microsoft ? 'xms_edov' : 'email_verified'];
      return {
        issuer: claims.iss,
        authTime: claims.auth_time === undefined ? undefined : claims.auth_time * SECOND,
        ...organisationOf(upstream, claims),
        profile: profileFromClaims({ ...more, ...claims }),
        ...describePerson(claims.sub, {
          email: source['email'],
          verified: upstream.trust_email || isTrue(vouched),
          name: claims['name'] ?? more?.name,
          handle: claims['preferred_username'] ?? more?.preferred_username,
        }),
      };
    },
  };
}
