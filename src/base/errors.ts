/** Values that a translated message may mention. */
export type MessageValues = Record<string, string | number>;

export interface FieldError {
  code: string;
  message: string;
  values?: MessageValues;
}

interface Details {
  fields?: Record<string, FieldError>;
  values?: MessageValues;
  /** Seconds until trying again may help. */
  retryAfter?: number;
  /** For the log only. */
  cause?: unknown;
}

/**
 * A failure that we expected. Its `code` is stable and its `message` is safe to show; each entrance
 * renders it as JSON, HTML or terminal text.
 */
export class AppError extends Error {
  readonly fields: Record<string, FieldError>;
  readonly values: MessageValues;
  readonly retryAfter: number | undefined;

  constructor(
    readonly code: string,
    readonly status: number,
    message: string,
    details: Details = {},
  ) {
    super(message, { cause: details.cause });
    this.name = 'AppError';
    this.fields = details.fields ?? {};
    this.values = details.values ?? {};
    this.retryAfter = details.retryAfter;
  }
}

export function invalidFields(fields: Record<string, FieldError>, status = 400): AppError {
  const message = Object.entries(fields).map(([name, error]) => `${name}: ${error.message}`);
  return new AppError(status === 409 ? 'conflict' : 'invalid_input', status, message.join('\n'), { fields });
}

/** A value that must be unique, and that something else already has. */
export function taken(field: string, code = `${field}_taken`): AppError {
  return invalidFields({ [field]: { code, message: 'is already in use' } }, 409);
}

export function notFound(message: string): AppError {
  return new AppError('not_found', 404, message);
}

export function throttled(waitMs: number): AppError {
  const retryAfter = Math.ceil(waitMs / 1000);
  return new AppError('throttled', 429, `Too many attempts. Try again in ${retryAfter} seconds.`, {
    retryAfter,
    values: { count: Math.ceil(retryAfter / 60) },
  });
}

/** A store could not answer. Callers must not read this as "the record is absent". */
export function storeUnavailable(store: string, cause?: unknown): AppError {
  return new AppError('unavailable', 503, `${store} is not available. Try again shortly.`, {
    retryAfter: 2,
    cause,
  });
}

/** The operator must mend something before the server or a command can run. */
export function cannotStart(message: string, cause?: unknown): AppError {
  return new AppError('cannot_start', 500, message, { cause });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
