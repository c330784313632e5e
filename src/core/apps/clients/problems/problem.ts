/** Why a request was refused or a scope left out, and the setting that governs it. Each has a remedy in the catalogues. */
export const SETTINGS = {
  unknown_client: 'client_id',
  wrong_secret: 'client_secret',
  authentication: 'token_endpoint_auth_method',
  client_keys: 'jwks',
  redirect_uri: 'redirect_uris',
  post_logout_redirect_uri: 'post_logout_redirect_uris',
  origin: 'allowed_origins',
  pkce_required: 'require_pkce',
  pkce: null,
  grant_type: 'grant_types',
  response_type: 'response_types',
  scope_unlisted: 'scope',
  scope_needs_role: 'roles',
  scope_needs_refresh: 'grant_types',
  scope_not_granted: null,
  resource: 'resources',
  exchange: 'token_exchange',
  introspection: 'introspected_by',
  par_required: 'require_pushed_authorization_requests',
  signature_required: 'require_signed_request_object',
  dpop: 'dpop_bound_access_tokens',
  certificate: 'tls_client_certificate_bound_access_tokens',
  code_redirect_uri: null,
  code: null,
  refresh_token: null,
  access_token: null,
  id_token_hint: null,
  needs_person: null,
  declined: null,
  throttled: 'throttles',
  server: null,
  request: null,
} as const;

export type Cause = keyof typeof SETTINGS;

export interface Problem {
  cause: Cause;
  /** The OAuth error. There is none if the request went on, as it does without a scope. */
  error?: string;
  description: string;
  /** What the request sent that is at fault. Never give a parameter that holds a credential. */
  value?: string | string[];
  endpoint?: string;
}

const LONGEST = 400;

const shortened = (text: string): string =>
  text.length > LONGEST ? `${text.slice(0, LONGEST - 3)}...` : text;

/** An app may put a credential in the wrong parameter. Ours are JWTs, or 43 characters of base64url. */
export function withoutSecrets(text: string): string {
  return shortened(text.slice(0, 2 * LONGEST).replace(/\beyJ[\w.-]*|[\w-]{43,}/g, '[hidden]'));
}

const escaped = (character: string): string =>
  Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');

/** Percent-encodes what could not be seen, or could pass for something else. */
export const speltOut = (text: string): string => text.replace(/[^\x21-\x7E]|["\\]/gu, escaped);

/** A stranger's text, fit to keep. A URL loses its password and its query, and a wrongly encoded form its other fields. */
export function shownValue(value: string | string[]): string {
  const words = [value]
    .flat()
    .slice(0, LONGEST)
    .map((word) =>
      speltOut(withoutSecrets(word.replace(/^([^/]*\/\/)[^/?#]*@/, '$1...@').replace(/([?#=]).+/s, '$1...'))),
    );
  return shortened(words.join(' '));
}
