import type { Context } from 'koa';
import { toSeconds } from '../../base/clock.js';
import type { AppError } from '../../base/errors.js';
import { usesSecret } from '../../config/client.js';
import { SELF_DESCRIBED } from '../../core/apps/clients/dynamic/metadata.js';
import type { Registered } from '../../core/apps/clients/dynamic/registration.js';
import type { Core } from '../../core/core.js';
import { errorDescription } from '../../guard/error-description.js';
import { diagnoseFailure } from '../refusals/diagnosis.js';
import { loaded } from '../request.js';

/** RFC 7591, 3.2.1 and RFC 7592, 3. Only a hash of the secret is kept, so it is here just when it is new. */
export function clientInformation(endpoint: string, { client, secret, token }: Registered): object {
  const { id, metadata, createdAt = 0 } = client;
  return {
    client_id: id,
    client_id_issued_at: toSeconds(createdAt),
    ...(usesSecret(metadata) && { client_secret: secret, client_secret_expires_at: 0 }),
    registration_access_token: token,
    registration_client_uri: `${endpoint}/${id}`,
    ...Object.fromEntries(SELF_DESCRIBED.map((key) => [key, metadata[key]])),
    response_types: metadata.grant_types.includes('authorization_code') ? ['code'] : [],
  };
}

const ERRORS: Record<number, string> = {
  401: 'invalid_token',
  429: 'too_many_requests',
  500: 'server_error',
  503: 'temporarily_unavailable',
};

/** RFC 7591, 3.2.2. */
function errorOf({ status, fields }: AppError): string {
  if (status !== 400) return ERRORS[status] ?? 'invalid_request';
  const ofRedirects = Object.keys(fields).some((key) => key.startsWith('redirect_uris'));
  return ofRedirects ? 'invalid_redirect_uri' : 'invalid_client_metadata';
}

export function refuse(
  { problems, origins }: Pick<Core, 'problems' | 'origins'>,
  ctx: Context,
  failure: AppError,
): void {
  const [error, description] = [errorOf(failure), errorDescription(failure.message.replaceAll('\n', '; '))];
  const endpoint = origins.current.route;
  problems.note(loaded(ctx).client, { ...diagnoseFailure(failure), error, description, endpoint });
  ctx.status = failure.status;
  // RFC 6750, 3.1: a request with no token is told of no error.
  if (failure.status === 401)
    ctx.set('WWW-Authenticate', ctx.get('Authorization') ? 'Bearer error="invalid_token"' : 'Bearer');
  if (failure.retryAfter !== undefined) ctx.set('Retry-After', String(failure.retryAfter));
  ctx.body = { error, error_description: description };
}
