import { STATUS_CODES } from 'node:http';

/** What a refusal adds to the `WWW-Authenticate` challenge of `scheme`, or else to the first (RFC 6750, section 3). */
export interface ChallengeError {
  scheme?: string;
  error: string;
  scope?: string;
}

export interface RefusalDetails {
  /** What the message mentions, for translations. They are also members of the problem document. */
  values?: Record<string, string | number | readonly string[]>;
  headers?: Record<string, string>;
  challenge?: ChallengeError;
  /** For the log only. */
  cause?: unknown;
}

/** RFC 9457. */
export interface ProblemDocument {
  type: string;
  title: string;
  status: number;
  detail: string;
  code: string;
  [value: string]: unknown;
}

/**
 * A request that the guard turns away. `code` is stable and `message` is safe to show. `status`, `headers`
 * and `expose` are what the default error handlers of Koa and Express read.
 */
export class Refusal extends Error {
  readonly expose = true;
  readonly values: NonNullable<RefusalDetails['values']>;
  readonly headers: Record<string, string>;
  readonly challenge: ChallengeError | undefined;

  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    details: RefusalDetails = {},
  ) {
    super(message, { cause: details.cause });
    this.name = 'Refusal';
    this.values = details.values ?? {};
    this.headers = details.headers ?? {};
    this.challenge = details.challenge;
  }

  toProblem(): ProblemDocument {
    const { status, code, message: detail } = this;
    return {
      ...this.values,
      type: 'about:blank',
      title: STATUS_CODES[status] ?? 'Error',
      status,
      detail,
      code,
    };
  }
}

export function invalidToken(message: string, scheme?: string, code = 'invalid_token'): Refusal {
  return new Refusal(401, code, message, { challenge: { scheme, error: 'invalid_token' } });
}

/** Not a 401: the caller's token may be good, and a client would throw it away. */
export function unavailable(cause: unknown): Refusal {
  return new Refusal(503, 'unavailable', 'Access cannot be checked at the moment. Try again shortly.', {
    headers: { 'Retry-After': '2' },
    cause,
  });
}
