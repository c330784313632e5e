import { z } from 'zod';
import { AppError, invalidFields } from '../../../../base/errors.js';
import { parseInput } from '../../../../base/input.js';
import { DEVICE_GRANT } from '../../../../config/client-fields.js';
import { clientSchema } from '../../../../config/client.js';
import type { Config } from '../../../../config/schema.js';
import type { ClientMetadata } from '../client.js';

export type Description = Record<string, unknown>;

/** All that a client may say of itself. The rest is ignored (RFC 7591, 2), and with it every setting that gives power. */
export const SELF_DESCRIBED = [
  'client_name',
  'client_uri',
  'policy_uri',
  'tos_uri',
  'logo_uri',
  'contacts',
  'application_type',
  'redirect_uris',
  'post_logout_redirect_uris',
  'grant_types',
  'scope',
  'token_endpoint_auth_method',
  'jwks',
  'jwks_uri',
  'subject_type',
  'default_max_age',
  'id_token_signed_response_alg',
  'authorization_signed_response_alg',
  'request_object_signing_alg',
  'require_signed_request_object',
  'require_pushed_authorization_requests',
  'dpop_bound_access_tokens',
  'backchannel_logout_uri',
  'backchannel_logout_session_required',
] as const satisfies (keyof ClientMetadata)[];

const LARGEST = 8 * 1024;
const PLAIN_HTTP_ELSEWHERE = /^http:(?!\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?([/?]|$))/i;

const basics = z.object({
  grant_types: z.array(z.string()).default(['authorization_code']),
  token_endpoint_auth_method: z.enum([
    'client_secret_basic',
    'client_secret_post',
    'private_key_jwt',
    'none',
  ]),
});

function refuse(key: string, message: string): never {
  throw invalidFields({ [key]: { code: 'invalid', message } });
}

/** Reads a JSON object. Some clients send null or an empty string for what they have not got. */
export function parseDescription(text: string): Description {
  let value: unknown;
  try {
    value = JSON.parse(text.replace(/^\uFEFF/, ''), (_key, inner: unknown) =>
      inner === null || inner === '' ? undefined : inner,
    );
  } catch {
    value = undefined;
  }
  if (typeof value === 'object' && !Array.isArray(value)) return value as Description;
  throw new AppError('malformed_body', 400, 'The metadata must be a JSON object.');
}

function checkSafety(metadata: ClientMetadata): void {
  for (const key of ['redirect_uris', 'post_logout_redirect_uris'] as const) {
    if (metadata[key].some((uri) => PLAIN_HTTP_ELSEWHERE.test(uri)))
      refuse(key, 'http is for localhost, 127.0.0.1 and [::1] only; use https');
  }
  for (const key of ['jwks_uri', 'backchannel_logout_uri'] as const) {
    if (/^http:/i.test(metadata[key] ?? '')) refuse(key, 'must be an https URL');
  }
  if (/[\u202A-\u202E\u2066-\u2069]/.test(metadata.client_name ?? ''))
    refuse('client_name', 'must have no characters that change the direction of text');
  if (Buffer.byteLength(JSON.stringify(metadata)) > LARGEST)
    refuse('metadata', 'must be at most 8 KiB in all');
}

/** Grants that are not on offer are left out, as RFC 7591, 3.2.1 allows: one description may serve many servers. */
export function readMetadata(
  { dynamic_clients: settings }: Config,
  id: string,
  given: Description,
  defaultMethod: ClientMetadata['token_endpoint_auth_method'],
): ClientMetadata {
  const known = Object.fromEntries(
    SELF_DESCRIBED.filter((key) => given[key] !== undefined).map((key) => [key, given[key]]),
  );
  const { grant_types: asked, token_endpoint_auth_method } = parseInput(basics, {
    token_endpoint_auth_method: defaultMethod,
    ...known,
  });
  const grant_types = settings.grant_types.filter((name) => asked.includes(name));
  if (!grant_types.includes('authorization_code') && !grant_types.includes(DEVICE_GRANT))
    refuse(
      'grant_types',
      `must have a grant that signs a person in; on offer are ${settings.grant_types.join(', ')}`,
    );

  // The schema is the config file's, where a client that uses a secret must state one.
  const { client_secret, ...metadata } = parseInput(clientSchema, {
    scope: '',
    ...known,
    client_id: id,
    grant_types,
    token_endpoint_auth_method,
    ...(token_endpoint_auth_method.startsWith('client_secret') && { client_secret: '-' }),
  });
  checkSafety(metadata);
  return metadata;
}
