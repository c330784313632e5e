import type { Context } from 'koa';
import { z } from 'zod';
import type { Core } from '../core/core.js';
import { Refusal } from '../guard/index.js';
import { reportFailure } from '../http/failures.js';

export const problemSchema = z.looseObject({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  code: z.string().describe('Stable: branch on this.'),
  detail: z.string().describe('For a developer to read.'),
  errors: z
    .record(z.string(), z.array(z.object({ code: z.string(), message: z.string() })))
    .optional()
    .describe('What is wrong with each field.'),
});

/** RFC 9457. */
export function answerWithProblem(core: Core, ctx: Context, error: unknown): void {
  if (error instanceof Refusal) {
    ctx.set(error.headers);
    ctx.status = error.status;
    ctx.body = error.toProblem();
  } else {
    const { status, code, message, fields, retryAfter } = reportFailure(core, error);
    const errors = Object.entries(fields).map(
      ([name, fault]) => [name, [{ code: fault.code, message: fault.message }]] as const,
    );
    if (retryAfter !== undefined) ctx.set('Retry-After', String(retryAfter));
    if (status === 401) ctx.set('WWW-Authenticate', 'Bearer realm="api"');
    ctx.status = status;
    ctx.body = {
      ...new Refusal(status, code, message).toProblem(),
      ...(errors.length > 0 && { errors: Object.fromEntries(errors) }),
    };
  }
  ctx.type = 'application/problem+json';
}
