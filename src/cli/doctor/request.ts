import { once } from 'node:events';
import { get as httpGet, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { get as httpsGet } from 'node:https';
import type { Readable } from 'node:stream';
import { request as undiciRequest, type Dispatcher } from 'undici';
import type { ForwardProxy } from '../../core/platform/forward-proxy.js';
import { within } from './finding.js';

const MOST_CHARACTERS = 256 * 1024;

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  /** Cut short if it is long. */
  body: string;
  /** Our own end of the connection. */
  localPort: number | undefined;
  /** This machine's time before the request and after the answer. */
  between: [number, number];
}

export type Get = (url: string, headers?: Record<string, string>) => Promise<Answer>;

type Arriving = Omit<Answer, 'body' | 'between'> & { stream: Readable };
type Options = { headers: Record<string, string>; signal: AbortSignal };

async function directly(url: string, options: Options): Promise<Arriving> {
  const request = (url.startsWith('https:') ? httpsGet : httpGet)(url, { agent: false, ...options });
  const [stream] = (await once(
    request.on('error', () => {}),
    'response',
  )) as [IncomingMessage];
  return {
    status: stream.statusCode ?? 0,
    headers: stream.headers,
    localPort: stream.socket.localPort,
    stream,
  };
}

async function through(dispatcher: Dispatcher, url: string, options: Options): Promise<Arriving> {
  const { statusCode, headers, body } = await undiciRequest(url, { ...options, dispatcher });
  return { status: statusCode, headers, localPort: undefined, stream: body };
}

/** Each request has a time limit, and follows no redirect. A direct one has a connection of its own. */
export function getter(timeoutMs: number, forward: ForwardProxy): Get {
  return (url, headers) => {
    const sent = Date.now();
    const ending = new AbortController();
    const options = { headers: { 'user-agent': 'sallyport-doctor', ...headers }, signal: ending.signal };
    async function read(): Promise<Answer> {
      const proxy = forward.urlFor(new URL(url));
      const { stream, ...head } = await (proxy
        ? through(await forward.dispatcher(proxy), url, options)
        : directly(url, options));
      let body = '';
      for await (const text of stream.setEncoding('utf8'))
        if ((body += String(text)).length > MOST_CHARACTERS) break;
      return { ...head, body, between: [sent, Date.now()] };
    }
    return within(timeoutMs, read()).finally(() => ending.abort());
  };
}

/** The fields of a JSON object; none for anything else. */
export function fieldsOf({ body }: Answer): Record<string, unknown> {
  try {
    return { ...(JSON.parse(body) as object) };
  } catch {
    return {};
  }
}
