import { AppError } from '../../base/errors.js';
import { isPublic, type Client } from '../../core/apps/clients/client.js';
import { SETTINGS, shownValue, type Problem } from '../../core/apps/clients/problems/problem.js';
import { splitScope } from '../../core/apps/resources/scopes.js';
import { errorDescription } from '../../guard/error-description.js';
import { errors } from '../library.js';
import { loaded, type Ctx } from '../request.js';
import { causeOf, HARMLESS, type Sent } from './causes.js';

/** The ordinary steps of polling, and of getting a nonce. */
const EXPECTED = new Set(['authorization_pending', 'slow_down', 'use_dpop_nonce']);
/** Their causes would tell a stranger whether a client, a code or a token exists. */
const DISCREET = new Set(['invalid_client', 'invalid_grant', 'invalid_token']);

export const clientBehind = (ctx: Ctx): Client | undefined =>
  loaded(ctx).client ?? loaded(ctx).family?.client;

export function sentIn(ctx: Ctx): Sent {
  const params: Record<string, unknown> = { ...ctx.query, ...ctx.oidc.body, ...ctx.oidc.params };
  const sent: Sent = { origin: ctx.get('Origin') };
  for (const name of HARMLESS) {
    const texts = [params[name]].flat().filter((one) => typeof one === 'string');
    if (texts.length > 0) sent[name] = texts.length === 1 ? texts[0] : texts;
  }
  // Where there is a secret, the two may have been swapped.
  if (ctx.get('Authorization') || loaded(ctx).namedByBasic || params['client_secret']) delete sent.client_id;
  return sent;
}

/** For what is not the provider's own error. A fault's own words are in the log already. */
export function diagnoseFailure(failure: unknown): Problem {
  if (!(failure instanceof AppError))
    return { cause: 'server', error: 'server_error', description: 'an unexpected fault' };
  const { status, message: description } = failure;
  if (status === 429) return { cause: 'throttled', error: 'too_many_requests', description };
  return status >= 500
    ? { cause: 'server', error: 'temporarily_unavailable', description }
    : { cause: 'request', error: 'invalid_request', description };
}

/** All that the operator may know of a refusal. Undefined if it is no problem. */
export function diagnose(ctx: Ctx, refusal: unknown): Problem | undefined {
  if (!(refusal instanceof errors.OIDCProviderError)) return diagnoseFailure(refusal);
  const { error, error_description } = refusal;
  if (EXPECTED.has(error)) return undefined;
  // A parser's complaint quotes its input.
  const detail = refusal.cause instanceof SyntaxError ? undefined : refusal.error_detail;
  const description = [...new Set([error_description, detail])].filter(Boolean).join(': ') || error;
  const sent = sentIn(ctx);
  const scopes = splitScope(Reflect.get(refusal, 'scope') ?? sent.scope);
  sent.scope = scopes.length > 0 ? scopes : undefined;
  return { ...causeOf(`${error}: ${description}`, sent, clientBehind(ctx)), error, description };
}

/** What the app is told: `plain`, with the value at fault and its setting where those are no secret. */
export function describe(ctx: Ctx, plain: string, refusal = loaded(ctx).refusal): string {
  const problem = refusal instanceof errors.OIDCProviderError ? diagnose(ctx, refusal) : undefined;
  if (!problem) return errorDescription(plain);
  const { cause, error = '', value } = problem;
  const client = clientBehind(ctx);
  // A confidential client has authenticated by now, and the code is known to be its own.
  const isOwnSlip = (cause === 'pkce' || cause === 'code_redirect_uri') && client && !isPublic(client);
  if (DISCREET.has(error) && !isOwnSlip) return errorDescription(plain);
  const said = DISCREET.has(error) ? problem.description : plain;
  const named = value === undefined || cause === 'origin' ? '' : `; the request sent ${shownValue(value)}`;
  const setting = SETTINGS[cause] ? ` (see the client's setting ${SETTINGS[cause]})` : '';
  const noChoice =
    cause === 'pkce' && plain.includes('requires PKCE')
      ? ' (require_pkce cannot be turned off for a public or FAPI client)'
      : '';
  return errorDescription(said + named + setting + noChoice);
}
