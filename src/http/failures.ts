import { AppError } from '../base/errors.js';
import type { Foundation } from '../core/platform/foundation.js';

/** Turns anything thrown into an error that is safe to show, and logs those that are the server's fault. */
export function reportFailure(
  { log, origins }: Pick<Foundation, 'log' | 'origins'>,
  error: unknown,
): AppError {
  const entry = { err: error, request_id: origins.current.requestId };
  if (!(error instanceof AppError)) {
    log.error(entry, 'A request failed');
    return new AppError('internal', 500, 'Something went wrong on our side.');
  }
  if (error.status >= 500 && error.cause) log.warn(entry, error.message);
  return error;
}
