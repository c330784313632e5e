import type { Context } from 'koa';
import { AppError } from '../base/errors.js';

export interface Upload {
  form: URLSearchParams;
  file: Buffer;
}

/** Reads a multipart form into memory: its text fields, and its file, which is empty if none was chosen. */
export async function readUpload(ctx: Context, limitMib: number): Promise<Upload> {
  if (!ctx.is('multipart'))
    throw new AppError('unsupported_media_type', 415, 'Send the form as multipart/form-data.');
  const chunks: Buffer[] = [];
  let room = limitMib * 1024 * 1024;
  let parts: FormData | undefined;
  try {
    // What is too large is still read to its end, or the browser would show a broken connection and not the reason.
    for await (const chunk of ctx.req as AsyncIterable<Buffer>)
      if ((room -= chunk.length) >= 0) chunks.push(chunk);
    const headers = { 'Content-Type': ctx.get('Content-Type') };
    if (room >= 0) parts = await new Response(Buffer.concat(chunks), { headers }).formData();
  } catch {
    throw new AppError('malformed_body', 400, 'The request body could not be read.');
  }
  if (!parts)
    throw new AppError('upload_too_large', 413, `The file is larger than ${limitMib} MiB.`, {
      values: { limit: limitMib },
    });

  const upload: Upload = { form: new URLSearchParams(), file: Buffer.alloc(0) };
  for (const [name, value] of parts) {
    if (typeof value === 'string') upload.form.append(name, value);
    else upload.file = Buffer.from(await value.arrayBuffer());
  }
  return upload;
}
