import { unescape } from 'node:querystring';
import type { Context } from 'koa';

// RFC 6749, 2.3.1 has a client form-encode its id and secret before Basic does its own encoding. Many do not.

function basicOf(ctx: Pick<Context, 'headers'>): string | undefined {
  const encoded = /^basic +(\S+)$/i.exec(ctx.headers.authorization ?? '')?.[1];
  return encoded && Buffer.from(encoded, 'base64').toString();
}

/** The secret as the provider decoded it and, if it came by Basic, as it was sent. */
export function spellingsOfSecret(ctx: Pick<Context, 'headers'>, decoded: string): string[] {
  const pair = basicOf(ctx);
  const sent = pair?.slice(pair.indexOf(':') + 1) ?? decoded;
  return sent === decoded ? [decoded] : [decoded, sent];
}

/** Some libraries send a public client's id by Basic, with an empty secret. Gives that id, and removes the header. */
export function takeSecretlessBasic(ctx: Pick<Context, 'headers'>): string | undefined {
  const id = /^([^:]+):$/.exec(basicOf(ctx) ?? '')?.[1];
  if (id === undefined) return undefined;
  delete ctx.headers.authorization;
  return unescape(id);
}

/** Encodes credentials that plainly were not, which the provider would refuse unread. */
export function encodeRawBasic(ctx: Pick<Context, 'headers'>): void {
  const pair = basicOf(ctx);
  if (!pair?.includes('%')) return;
  try {
    if (/^[\x20-\x7E]*$/.test(decodeURIComponent(pair))) return;
  } catch {
    // Not percent-encoded.
  }
  ctx.headers.authorization = `Basic ${Buffer.from(pair.split(':').map(encodeURIComponent).join(':')).toString('base64')}`;
}
