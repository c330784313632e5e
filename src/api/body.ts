import type { Context } from 'koa';
import type { z } from 'zod';
import { AppError } from '../base/errors.js';
import { readForm, readText } from '../http/body.js';
import { formFields } from './form.js';

function parseJson(body: string): unknown {
  try {
    // A key that could reach a prototype is never meant, and a byte order mark is harmless.
    return JSON.parse(body.replace(/^\uFEFF/, '') || '{}', (key, value: unknown) =>
      key === '__proto__' ? undefined : value,
    );
  } catch {
    throw new AppError('malformed_body', 400, 'The request body is not valid JSON.');
  }
}

/** What a browser's FormData sends. */
async function parseMultipart(ctx: Context): Promise<FormData> {
  const response = new Response(await readText(ctx), {
    headers: { 'Content-Type': ctx.get('Content-Type') },
  });
  return response
    .formData()
    .catch(() =>
      Promise.reject(new AppError('malformed_body', 400, 'The request body is not a valid form.')),
    );
}

/** JSON or a form. No body counts as an empty object. */
export async function readBody(ctx: Context, schema: z.ZodType): Promise<unknown> {
  if (ctx.is('json', '+json')) return parseJson(await readText(ctx));
  if (ctx.is('multipart/form-data')) return formFields(await parseMultipart(ctx), schema);
  if (ctx.is('urlencoded') === false && ctx.request.length !== 0) {
    throw new AppError('unsupported_media_type', 415, 'Send the body as application/json, or as a form.');
  }
  const form = await readForm(ctx);
  // What `curl -d` sends. Read as a form, the body would come back in the error as the name of a field.
  if (/^\s*{/.test([...form.keys()][0] ?? '')) {
    throw new AppError('unsupported_media_type', 415, 'Send JSON with Content-Type: application/json.');
  }
  return formFields(form, schema);
}
