import { Readable } from 'node:stream';
import type { Context } from 'koa';
import type { Download } from '../core/platform/download.js';

/** A fault part of the way breaks the connection, so that a short file cannot pass for a whole one. */
export function sendDownload(ctx: Context, { name, mediaType, chunks }: Download): void {
  ctx.attachment(name);
  ctx.set({ 'Content-Type': `${mediaType}; charset=utf-8`, 'Cache-Control': 'no-store' });
  ctx.body = Readable.from(chunks, { objectMode: false });
}
