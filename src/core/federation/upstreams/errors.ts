import { AppError } from '../../../base/errors.js';
import { reasonOf } from '../../../base/reason.js';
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

export function upstreamFault(fault: keyof typeof FAULTS, upstream: Upstream, cause?: unknown): AppError {
  const [status, text] = FAULTS[fault];
  const name = upstreamName(upstream);
  return new AppError(`upstream_${fault}`, status, `${name} ${text}.`, {
    values: { name },
    cause: cause === undefined ? undefined : new Error(reasonOf(cause).join(': ')),
  });
}
