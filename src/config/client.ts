import type { z } from 'zod';
import { clientFields, DEVICE_GRANT, EXCHANGE_GRANT, RESPONSE_TYPES } from './client-fields.js';
import { isLoopback } from './values.js';

type Written = z.output<typeof clientFields>;

export type ClientSettings = Written &
  Required<Pick<Written, 'token_endpoint_auth_method' | 'application_type'>>;

const isWeb = (uri: string): boolean => /^https?:/i.test(uri);
const allRedirects = (client: Written): string[] => [
  ...client.redirect_uris,
  ...client.post_logout_redirect_uris,
];

function withDerived(client: Written): ClientSettings {
  const byKey = client.jwks || client.jwks_uri ? 'private_key_jwt' : 'none';
  return {
    ...client,
    ...(client.fapi && {
      require_pushed_authorization_requests: true,
      dpop_bound_access_tokens: !client.tls_client_certificate_bound_access_tokens,
    }),
    id_token_signed_response_alg:
      client.fapi && client.id_token_signed_response_alg === 'RS256'
        ? 'PS256'
        : client.id_token_signed_response_alg,
    token_endpoint_auth_method:
      client.token_endpoint_auth_method ?? (client.client_secret ? 'client_secret_basic' : byKey),
    application_type: client.application_type ?? (allRedirects(client).every(isWeb) ? 'web' : 'native'),
  };
}

export function usesSecret(client: Pick<ClientSettings, 'token_endpoint_auth_method'>): boolean {
  return client.token_endpoint_auth_method.startsWith('client_secret');
}

export function responseTypesOf({
  grant_types,
  response_types = [],
}: Pick<Written, 'grant_types' | 'response_types'>): (typeof RESPONSE_TYPES)[number][] {
  return RESPONSE_TYPES.filter((type) =>
    type === 'code' ? grant_types.includes('authorization_code') : response_types.includes(type),
  );
}

const getsIdTokenFromBrowser = (client: Written): boolean =>
  responseTypesOf(client).some((type) => type !== 'code');
const isPublic = (client: ClientSettings): boolean => client.token_endpoint_auth_method === 'none';
const hasKeys = (client: Written): unknown => client.jwks ?? client.jwks_uri;
const certificateNames = (c: Written): unknown[] =>
  [c.tls_client_auth_subject_dn, c.tls_client_auth_san_dns, c.tls_client_auth_san_uri].filter(Boolean);

/** Each rule: the key at fault, when it is, and what to tell the author. */
const RULES: [keyof Written, (client: ClientSettings) => unknown, string][] = [
  ['client_secret', (c) => usesSecret(c) && !c.client_secret, 'is needed by this token_endpoint_auth_method'],
  [
    'client_secret',
    (c) => !usesSecret(c) && c.client_secret,
    'is not used by this token_endpoint_auth_method',
  ],
  [
    'jwks',
    (c) => /^(private_key|self_signed)/.test(c.token_endpoint_auth_method) && !hasKeys(c),
    'private_key_jwt and self_signed_tls_client_auth need jwks or jwks_uri',
  ],
  [
    'jwks',
    (c) => (c.require_signed_request_object || c.request_object_signing_alg) && !hasKeys(c),
    'signed request objects need jwks or jwks_uri',
  ],
  [
    'tls_client_auth_subject_dn',
    (c) => c.token_endpoint_auth_method === 'tls_client_auth' && certificateNames(c).length !== 1,
    'tls_client_auth needs exactly one of tls_client_auth_subject_dn, _san_dns and _san_uri',
  ],
  [
    'dpop_bound_access_tokens',
    (c) => c.dpop_bound_access_tokens && c.tls_client_certificate_bound_access_tokens,
    'a token is bound to a DPoP key or to a certificate, not both',
  ],
  [
    'token_exchange',
    (c) => c.grant_types.includes(EXCHANGE_GRANT) !== Boolean(c.token_exchange),
    `goes together with the grant type ${EXCHANGE_GRANT}`,
  ],
  [
    'token_exchange',
    (c) => c.token_exchange && c.token_endpoint_auth_method === 'none',
    'needs a confidential client',
  ],
  [
    'token_exchange',
    (c) => c.token_exchange?.to.some((id) => !c.resources.includes(id)),
    "each of `to` must be among the client's resources",
  ],
  [
    'fapi',
    (c) => c.fapi && (usesSecret(c) || c.token_endpoint_auth_method === 'none'),
    'FAPI 2.0 needs private_key_jwt or mutual TLS, not a secret or a public client',
  ],
  ['fapi', (c) => c.fapi && c.grant_types.includes('password'), 'FAPI 2.0 forbids the password grant'],
  [
    'fapi',
    (c) => c.fapi && c.grant_types.includes(DEVICE_GRANT),
    'FAPI 2.0 needs PAR and PKCE, which the device grant goes without',
  ],
  [
    'fapi',
    (c) =>
      c.fapi &&
      [
        c.request_object_signing_alg,
        c.authorization_signed_response_alg,
        c.introspection_signed_response_alg,
      ].includes('RS256'),
    'FAPI 2.0 forbids RS256; use PS256, ES256 or EdDSA',
  ],
  [
    'fapi',
    (c) => c.fapi && c.redirect_uris.some((uri) => /^http:/i.test(uri) && !isLoopback(uri)),
    'FAPI 2.0 needs https redirect URIs',
  ],
  ['jwks_uri', (c) => c.jwks && c.jwks_uri, 'give jwks or jwks_uri, not both'],
  [
    'redirect_uris',
    (c) => c.grant_types.includes('authorization_code') && c.redirect_uris.length === 0,
    'the authorization_code grant needs at least one; for a machine or an API, set grant_types',
  ],
  [
    'redirect_uris',
    (c) => isPublic(c) && c.application_type === 'web' && !allRedirects(c).every(isWeb),
    'a custom scheme needs application_type: native',
  ],
  [
    'redirect_uris',
    (c) =>
      isPublic(c) &&
      c.application_type === 'native' &&
      allRedirects(c).some((uri) => isWeb(uri) && /^http:/i.test(uri) !== isLoopback(uri)),
    'a native app with no secret uses http on a loopback address and https anywhere else',
  ],
  [
    'response_types',
    (c) => c.response_types?.includes('code id_token') && !c.grant_types.includes('authorization_code'),
    '`code id_token` needs the grant type authorization_code',
  ],
  [
    'response_types',
    (c) =>
      getsIdTokenFromBrowser(c) && (c.redirect_uris.length === 0 || !c.scope.split(' ').includes('openid')),
    'an ID token from the browser needs a redirect URI and the scope openid',
  ],
  [
    'response_types',
    (c) =>
      getsIdTokenFromBrowser(c) && c.redirect_uris.some((uri) => /^http:/i.test(uri) && !isLoopback(uri)),
    'an ID token from the browser needs https redirect URIs, or http on a loopback address',
  ],
  ['fapi', (c) => c.fapi && getsIdTokenFromBrowser(c), 'FAPI 2.0 allows only the response type code'],
  [
    'rotate_refresh_tokens',
    (c) => isPublic(c) && !c.rotate_refresh_tokens,
    'only rotation shows that the refresh token of a public client was stolen',
  ],
  [
    'grant_types',
    (c) => c.token_endpoint_auth_method === 'none' && c.grant_types.includes('client_credentials'),
    'client_credentials needs a client_secret or jwks',
  ],
  [
    'grant_types',
    (c) => c.grant_types.includes('password') && !c.first_party,
    'the password grant needs first_party: true',
  ],
  [
    'require_pkce',
    (c) => c.token_endpoint_auth_method === 'none' && !c.require_pkce,
    'a public client cannot go without PKCE',
  ],
];

export const clientSchema = clientFields.transform((written, ctx) => {
  const client = withDerived(written);
  for (const [key, broken, message] of RULES) {
    if (broken(client)) ctx.addIssue({ code: 'custom', path: [key], message });
  }
  return client;
});

/** Why direct login cannot use this client, if it cannot. */
export function unfitForDirectLogin(
  client: Pick<
    ClientSettings,
    'first_party' | 'dpop_bound_access_tokens' | 'tls_client_certificate_bound_access_tokens'
  >,
): string | undefined {
  if (!client.first_party) return 'this client sees passwords, so it must have first_party: true';
  return client.dpop_bound_access_tokens || client.tls_client_certificate_bound_access_tokens
    ? 'direct login gives bearer tokens, and this client must have bound ones'
    : undefined;
}
