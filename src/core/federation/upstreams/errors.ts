import { AppError } from '../../../base/errors.js';
import { upstreamName, type Upstream } from '../../../config/upstream.js';

const FAULTS = {
  unreachable: [502, 'could not be reached'],
  failed: [502, 'did not confirm who is signing in'],
  declined: [403, 'declined the sign-in'],
  stale: [403, 'did not confirm a fresh sign-in'],
  not_admitted: [403, 'named an identity outside the domains or tenants that may sign in'],
  unknown: [403, 'named an identity that is linked to no account'],
  taken: [409, 'named an identity that is linked to another account'],
} as const;

/** The library's errors hold tokens and claims, so only their messages and OAuth codes go on to the log. */
export function reasonOf(error: unknown): string[] {
  if (!(error instanceof Error)) return [];
  const code = 'error' in error && typeof error.error === 'string' ? [error.error] : [];
  const own = error instanceof SyntaxError ? 'not JSON' : error.message;
  return [own, ...code, ...reasonOf(error.cause)].map((text) => text.slice(0, 200));
}

export function upstreamFault(fault: keyof typeof FAULTS, upstream: Upstream, cause?: unknown): AppError {
  const [status, text] = FAULTS[fault];
  const name = upstreamName(upstream);
  return new AppError(`upstream_${fault}`, status, `${name} ${text}.`, {
    values: { name },
    cause: cause === undefined ? undefined : new Error(reasonOf(cause).join(': ')),
  });
}
