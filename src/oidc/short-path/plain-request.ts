import type { IncomingMessage } from 'node:http';

/** A form POST by a server that authenticates with its secret, and asks for nothing unusual. */
export interface PlainRequest {
  clientId: string;
  /** The secret once decoded, and then as it was sent if that differs. */
  spellings: [string, ...string[]];
  fields: Map<string, string>;
}

const LARGEST_BODY = 8192;
const FORM = /^application\/x-www-form-urlencoded(; ?charset=utf-8)?$/i;
const BASIC = /^Basic ((?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?)$/;
const PRINTABLE = /^[\x20-\x7E]+$/;

/** Undefined for what is not plainly form-encoded ASCII. */
function decode(text: string): string | undefined {
  try {
    const decoded = /[%+]/.test(text) ? decodeURIComponent(text.replaceAll('+', ' ')) : text;
    return PRINTABLE.test(decoded) ? decoded : undefined;
  } catch {
    return undefined;
  }
}

function parseForm(body: string): Map<string, string> | undefined {
  const fields = new Map<string, string>();
  for (const pair of body.split('&')) {
    const split = pair.indexOf('=');
    const [name, value] = [pair.slice(0, split), decode(pair.slice(split + 1))];
    if (split < 1 || value === undefined || fields.has(name)) return undefined;
    fields.set(name, value);
  }
  return fields;
}

function withCredentials(
  authorization: string | undefined,
  fields: Map<string, string>,
): PlainRequest | undefined {
  const [named, posted] = [fields.get('client_id'), fields.get('client_secret')];
  fields.delete('client_id');
  fields.delete('client_secret');
  if (authorization === undefined)
    return named && posted ? { clientId: named, spellings: [posted], fields } : undefined;

  const pair = Buffer.from(BASIC.exec(authorization)?.[1] ?? '', 'base64').toString('latin1');
  const split = pair.indexOf(':');
  const sent = pair.slice(split + 1);
  const [clientId, secret] = [decode(pair.slice(0, split)), decode(sent)];
  if (split < 1 || !clientId || !secret || posted || (named ?? clientId) !== clientId) return undefined;
  return { clientId, spellings: sent === secret ? [secret] : [secret, sent], fields };
}

/** Looks at the body without using it up, so that the provider can still read it. */
export async function readPlainRequest(request: IncomingMessage): Promise<PlainRequest | undefined> {
  const { headers } = request;
  const length = Number(headers['content-length']);
  const plain =
    request.method === 'POST' &&
    length > 0 &&
    length <= LARGEST_BODY &&
    FORM.test(headers['content-type'] ?? '') &&
    headers.origin === undefined &&
    headers['dpop'] === undefined &&
    headers['oauth-client-attestation'] === undefined &&
    headers['oauth-client-attestation-pop'] === undefined &&
    /^(\*\/\*|application\/json(, ?text\/plain)?(, ?\*\/\*)?)$/.test(headers.accept ?? '*/*');
  if (!plain) return undefined;

  if (request.readableLength === 0) await new Promise((resolve) => request.once('readable', resolve));
  if (request.readableLength !== length) return undefined;
  const body = request.read() as Buffer;
  request.unshift(body);
  const fields = parseForm(body.toString('latin1'));
  return fields && withCredentials(headers.authorization, fields);
}
