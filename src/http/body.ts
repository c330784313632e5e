import { bodyParser } from '@koa/bodyparser';
import type { Context } from 'koa';
import { AppError } from '../base/errors.js';

const parseText = bodyParser({
  parsedMethods: ['POST', 'PUT', 'PATCH', 'DELETE'],
  enableTypes: ['text'],
  extendTypes: { text: ['*/*'] },
  textLimit: '56kb',
});

export async function readText(ctx: Context): Promise<string> {
  try {
    await parseText(ctx, async () => {});
  } catch (error) {
    throw (error as { status?: number }).status === 413
      ? new AppError('too_large', 413, 'The request body is larger than 56 KiB.')
      : new AppError('malformed_body', 400, 'The request body could not be read.');
  }
  return typeof ctx.request.body === 'string' ? ctx.request.body : '';
}

/** Reads a form as flat text, so that no field can arrive as an object. */
export async function readForm(ctx: Context): Promise<URLSearchParams> {
  if (ctx.is('urlencoded') === false && ctx.request.length !== 0) {
    throw new AppError('unsupported_media_type', 415, 'Send the form as application/x-www-form-urlencoded.');
  }
  return new URLSearchParams(await readText(ctx));
}
