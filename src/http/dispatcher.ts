import { randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Origin } from '../base/origin.js';
import type { Core } from '../core/core.js';
import { trustProxies } from './client-address.js';
import { basePathOf } from './issuer.js';

/** One part of the server. It sees paths without the issuer's own. */
export interface Mount {
  paths: RegExp;
  handle(request: IncomingMessage, response: ServerResponse): Promise<void> | void;
}

export interface Answered {
  method: string;
  /** Undefined if no route took the request. */
  route: string | undefined;
  status: number;
  ms: number;
}

const QUIET = /^\/(healthz|readyz|metrics|assets\/.*)$/;

/** The URL as a mount sees it, or undefined if it lies outside the issuer. */
function withinIssuer(url: string, base: string): string | undefined {
  if (!url.startsWith('/')) return undefined;
  if (base === '') return url;
  const [path = ''] = url.split('?', 1);
  if (path === base) return `/${url.slice(base.length)}`;
  if (path.startsWith(`${base}/`)) return url.slice(base.length);
  // RFC 8414, 3.1 puts the issuer's path after the well-known one.
  const wellKnown = /^\/\.well-known\/(oauth-authorization-server|openid-configuration)/.exec(path)?.[0];
  if (wellKnown && path === wellKnown + base) return wellKnown;
  // A probe need not know the issuer's path.
  return path === '/healthz' || path === '/readyz' ? path : undefined;
}

/** Gives each request an id and an origin, hands it to the first mount that wants it, and logs the answer. */
export function createDispatcher(
  core: Core,
  mounts: Mount[],
  observe?: (answered: Answered) => void,
): RequestListener {
  const { issuer, log, origins } = core;
  const base = basePathOf(issuer);
  const proxies = trustProxies(core.config.trusted_proxies);

  async function dispatch(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = withinIssuer(request.url ?? '', base);
    const path = url?.split('?', 1)[0];
    const mount = path === undefined ? undefined : mounts.find(({ paths }) => paths.test(path));
    if (!mount)
      return void response
        .writeHead(404, { 'Content-Type': 'text/plain' })
        .end(`Not found. See ${issuer}/\n`);
    request.url = url;
    await mount.handle(request, response);
  }

  return (request, response) => {
    const started = performance.now();
    const given = request.headers['x-request-id'];
    const requestId =
      typeof given === 'string' && /^[\w-]{8,64}$/.test(given) && proxies.sent(request)
        ? given
        : randomUUID();
    const address = proxies.clientAddress(request);
    const origin: Origin = {
      actor: 'anonymous',
      address,
      requestId,
      userAgent: request.headers['user-agent']?.slice(0, 300),
    };
    // The query is never logged: it can hold codes, hints and one-time links.
    const path = (request.url ?? '').split(/[?#;&]/, 1)[0]?.slice(0, 200) ?? '';

    response.setHeader('X-Request-Id', requestId);
    response.setHeader('X-Content-Type-Options', 'nosniff');
    if (issuer.startsWith('https:')) response.setHeader('Strict-Transport-Security', 'max-age=31536000');
    response.on('finish', () => {
      const { method = '' } = request;
      const [status, ms] = [response.statusCode, Math.round((performance.now() - started) * 10) / 10];
      observe?.({ method, route: origin.route, status, ms });
      const level = status < 400 && QUIET.test(origin.route ?? '') ? 'debug' : 'info';
      log[level]({ request_id: requestId, method, path, status, ms, address }, 'request');
    });

    origins
      .run(origin, () => dispatch(request, response))
      .catch((err: unknown) => {
        log.error({ err, request_id: requestId }, 'A request failed');
        if (response.headersSent) response.destroy();
        else response.writeHead(500, { 'Content-Type': 'text/plain' }).end('Internal error\n');
      });
  };
}
