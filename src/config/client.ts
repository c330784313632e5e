import { createPublicKey } from 'node:crypto';
import { z } from 'zod';
import { resourceId } from './resource.js';
import { isLoopback, line, rateText, SCOPE_NAME, SIGNING_ALGORITHMS, webUrl } from './values.js';

export const GRANT_TYPES = ['authorization_code', 'refresh_token', 'client_credentials', 'password'] as const;
export const AUTH_METHODS = ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'] as const;

const redirectUri = z
  .string()
  .max(2000)
  .refine((text) => URL.canParse(text) && !/[#\s\p{Cc}]/u.test(text), {
    message: 'expected an absolute URL with no fragment',
    abort: true,
  })
  .refine((text) => !/^(javascript|vbscript|data|blob|file|about):/i.test(text), 'this scheme is not allowed')
  .refine(
    (text) => !/^(localhost|[\w.-]+):\d+(\/|$)/i.test(text),
    'expected http:// or https:// at the start',
  )
  .refine((text) => !new URL(text).host.includes('*'), 'wildcards are not supported; list each address');

function isPublicKey(key: Record<string, unknown>): boolean {
  try {
    return !('d' in key) && createPublicKey({ key, format: 'jwk' }).type === 'public';
  } catch {
    return false;
  }
}

const publicKey = z.record(z.string(), z.unknown()).refine(isPublicKey, 'expected a public key as a JWK');

/** A client's settings as they are written, before the rules that relate them. */
export const clientFields = z.strictObject({
  client_id: z
    .string()
    .regex(/^[\x21-\x7E]{1,200}$/, 'expected up to 200 printable ASCII characters, with no spaces')
    .describe('Names the app in every request.'),
  client_name: line(200).optional().describe('The name that people see. Default: `client_id`.'),
  client_secret: z
    .string()
    .regex(/^[\x20-\x7E]{1,1000}$/, 'expected 1 to 1000 printable ASCII characters')
    .optional()
    .describe('Leave out for a public client, or one that uses `jwks`.'),
  token_endpoint_auth_method: z
    .enum(AUTH_METHODS)
    .optional()
    .describe(
      'Default: follows from `client_secret` or `jwks`. A secret is accepted by Basic or in the body.',
    ),
  jwks: z
    .strictObject({ keys: z.array(publicKey).min(1).max(20) })
    .optional()
    .describe('Public keys for `private_key_jwt`.'),
  jwks_uri: webUrl.optional().describe('Where to fetch those keys instead.'),
  application_type: z
    .enum(['web', 'native'])
    .optional()
    .describe('Default: `native` if a redirect URI has a custom scheme, otherwise `web`.'),
  redirect_uris: z
    .array(redirectUri)
    .max(100)
    .default([])
    .describe('Where codes may be sent. Matched exactly.'),
  post_logout_redirect_uris: z
    .array(redirectUri)
    .max(100)
    .default([])
    .describe('Where people may be sent after signing out.'),
  allowed_origins: z
    .array(
      webUrl.refine(
        (text) => URL.parse(text)?.origin === text,
        'expected an origin, with no path or final slash',
      ),
    )
    .max(100)
    .default([])
    .describe('Browser origins that may call the server as this client, besides those of `redirect_uris`.'),
  grant_types: z
    .array(z.enum(GRANT_TYPES))
    .default(['authorization_code', 'refresh_token'])
    .describe('Empty for an API that only introspects.'),
  response_types: z
    .array(z.enum(['code']))
    .optional()
    .describe('Follows from `grant_types`.'),
  scope: z
    .string()
    .max(10_000)
    .transform((text) => [...new Set(text.split(/\s+/).filter(Boolean))].join(' '))
    .refine(
      (text) => text === '' || text.split(' ').every((name) => SCOPE_NAME.test(name)),
      'expected scope names separated by spaces',
    )
    .default('openid profile email offline_access')
    .describe('The only scopes that it can get, separated by spaces.'),
  resources: z
    .array(resourceId)
    .max(100)
    .default([])
    .describe('The only APIs that it can get tokens for. The first is its default audience.'),
  first_party: z.boolean().default(false).describe('Your own app: people are not asked for consent.'),
  require_second_factor: z
    .boolean()
    .default(false)
    .describe('People must use a second factor to sign in to it.'),
  require_pkce: z.boolean().default(true).describe('Only a confidential client may turn this off.'),
  throttle: rateText
    .optional()
    .describe('Its own rate at the token endpoint, in place of `throttles.client`.'),
  id_token_signed_response_alg: z.enum(SIGNING_ALGORITHMS).default('RS256').describe('Signs its ID tokens.'),
  default_max_age: z
    .int()
    .min(0)
    .optional()
    .describe('The `max_age`, in seconds, for requests that send none.'),
  require_auth_time: z
    .boolean()
    .optional()
    .describe('Accepted for compatibility: `auth_time` is always sent.'),
  client_uri: webUrl.optional().describe("The app's home page, to which people are led back."),
  policy_uri: webUrl.optional().describe('Its privacy policy, linked from the consent page.'),
  tos_uri: webUrl.optional().describe('Its terms, linked from the consent page.'),
  logo_uri: webUrl.optional().describe('Recorded but not shown: pages load nothing from other hosts.'),
  contacts: z.array(line(254)).max(20).optional().describe('Who is responsible for the app.'),
});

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
    token_endpoint_auth_method:
      client.token_endpoint_auth_method ?? (client.client_secret ? 'client_secret_basic' : byKey),
    application_type: client.application_type ?? (allRedirects(client).every(isWeb) ? 'web' : 'native'),
  };
}

export function usesSecret(client: Pick<ClientSettings, 'token_endpoint_auth_method'>): boolean {
  return client.token_endpoint_auth_method.startsWith('client_secret');
}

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
    (c) => c.token_endpoint_auth_method === 'private_key_jwt' && !c.jwks && !c.jwks_uri,
    'private_key_jwt needs jwks or jwks_uri',
  ],
  ['jwks_uri', (c) => c.jwks && c.jwks_uri, 'give jwks or jwks_uri, not both'],
  [
    'redirect_uris',
    (c) => c.grant_types.includes('authorization_code') && c.redirect_uris.length === 0,
    'the authorization_code grant needs at least one; for a machine or an API, set grant_types',
  ],
  [
    'redirect_uris',
    (c) => c.application_type === 'web' && !allRedirects(c).every(isWeb),
    'a custom scheme needs application_type: native',
  ],
  [
    'redirect_uris',
    (c) =>
      c.application_type === 'native' &&
      allRedirects(c).some((uri) => isWeb(uri) && /^http:/i.test(uri) !== isLoopback(uri)),
    'a native app uses http on a loopback address and https anywhere else',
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
