import { once } from 'node:events';
import { get as httpGet, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { get as httpsGet } from 'node:https';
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

/** Each request has a connection of its own and a time limit, and follows no redirect. */
export function getter(timeoutMs: number): Get {
  return (url, headers) => {
    const sent = Date.now();
    const request = (url.startsWith('https:') ? httpsGet : httpGet)(url, {
      agent: false,
      headers: { 'user-agent': 'sallyport-doctor', ...headers },
    });
    async function read(): Promise<Answer> {
      const [response] = (await once(request, 'response')) as [IncomingMessage];
      const { localPort } = response.socket;
      let body = '';
      for await (const text of response.setEncoding('utf8'))
        if ((body += String(text)).length > MOST_CHARACTERS) break;
      return {
        status: response.statusCode ?? 0,
        headers: response.headers,
        body,
        localPort,
        between: [sent, Date.now()],
      };
    }
    return within(timeoutMs, read()).finally(() => request.on('error', () => {}).destroy());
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
