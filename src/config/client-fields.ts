import { createPublicKey } from 'node:crypto';
import { z } from 'zod';
import { advancedClientFields } from './client-advanced.js';
import { resourceId } from './resource.js';
import { line, rateText, SCOPE_NAME, SIGNING_ALGORITHMS, webUrl } from './values.js';

export const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
export const EXCHANGE_GRANT = 'urn:ietf:params:oauth:grant-type:token-exchange';
export const GRANT_TYPES = [
  'authorization_code',
  'refresh_token',
  'client_credentials',
  'password',
  DEVICE_GRANT,
  EXCHANGE_GRANT,
] as const;
export const AUTH_METHODS = [
  'client_secret_basic',
  'client_secret_post',
  'private_key_jwt',
  'tls_client_auth',
  'self_signed_tls_client_auth',
  'none',
] as const;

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

/** An app in a web view has a scheme of its own, whose origin the URL standard does not work out. */
function isOrigin(text: string): boolean {
  if (/^https?:/i.test(text)) return URL.parse(text)?.origin === text;
  return /^(?!(file|data|blob|javascript|about):)[a-z][a-z\d+.-]*:\/\/[\w.-]+(:\d{1,5})?$/.test(text);
}

export const RESPONSE_TYPES = ['code', 'id_token', 'code id_token'] as const;

function isPublicKey(key: Record<string, unknown>): boolean {
  try {
    return !('d' in key) && createPublicKey({ key, format: 'jwk' }).type === 'public';
  } catch {
    return false;
  }
}

const publicKey = z
  .record(z.string(), z.unknown())
  .refine(isPublicKey, 'expected a public key as a JWK')
  .refine(
    (key) =>
      [key['kid'], key['alg'], key['use'], ...[key['x5c']].flat()].every(
        (value) => value === undefined || (typeof value === 'string' && value !== ''),
      ) &&
      (key['x5c'] === undefined || Array.isArray(key['x5c'])),
    'kid, alg and use must be text, and x5c a list of it',
  );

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
      z
        .string()
        .max(2000)
        .refine(
          isOrigin,
          'expected an origin, such as https://app.example.com or capacitor://localhost, with no path or final slash',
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
    .array(z.enum(RESPONSE_TYPES))
    .optional()
    .describe(
      'List `id_token` or `code id_token` for an app that wants its ID token from the browser. `code` follows from `grant_types`.',
    ),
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
  rotate_refresh_tokens: z
    .boolean()
    .default(true)
    .describe('A confidential client that cannot store each new refresh token may turn this off.'),
  skip_logout_confirmation: z
    .boolean()
    .default(false)
    .describe("Signs out without asking, if a valid `id_token_hint` names the browser's session."),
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
  ...advancedClientFields,
  client_uri: webUrl.optional().describe("The app's home page, to which people are led back."),
  policy_uri: webUrl.optional().describe('Its privacy policy, linked from the consent page.'),
  tos_uri: webUrl.optional().describe('Its terms, linked from the consent page.'),
  logo_uri: webUrl.optional().describe('Recorded but not shown: pages load nothing from other hosts.'),
  contacts: z.array(line(254)).max(20).optional().describe('Who is responsible for the app.'),
});
