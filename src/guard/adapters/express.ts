import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Access } from '../access.js';
import { createGuard } from '../guard.js';
import type { Policy } from '../policy.js';
import { Refusal } from '../refusal.js';
import { describeRequest } from '../request.js';
import {
  metadataAnswers,
  problemAnswer,
  rendersRefusals,
  type AdapterOptions,
  type Answer,
} from './answers.js';

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- how Express's types are extended without importing them
  namespace Express {
    interface Request {
      /** Set by the guard on the routes that it admits. */
      access: Access;
    }
  }
}

/** What Express adds to a request. Kept out of the middleware's type, which would blunt the route's own. */
interface Extended extends IncomingMessage {
  originalUrl?: string;
  ip?: string;
  protocol?: string;
  host?: string;
  params?: Record<string, unknown>;
  body?: unknown;
  access?: Access;
}

type Next = (error?: unknown) => void;
export type ExpressMiddleware = (req: IncomingMessage, res: ServerResponse, next: Next) => void;

export interface ExpressGuard {
  (policy?: Policy): ExpressMiddleware;
  /** Serves the protected resource metadata. Mount it on the app, before the routes. */
  metadata(): ExpressMiddleware;
  /** Renders refusals that handlers throw, as `checkObject` does. Mount it after the routes. */
  errors(): (error: unknown, req: IncomingMessage, res: ServerResponse, next: Next) => void;
}

function send(res: ServerResponse, { status, headers, body }: Answer): void {
  res.statusCode = status;
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
  res.end(body);
}

/** Express 4's `host` drops the port, which the `Host` header still has. */
function hostOf({ host, headers }: Extended): string | undefined {
  return headers.host?.startsWith(`${host}:`) ? headers.host : host;
}

/** The client's address is `req.ip`, so forwarded headers count only under the app's `trust proxy`. */
export function expressGuard({ refusals, ...options }: AdapterOptions = {}): ExpressGuard {
  const guard = createGuard(options);
  const renders = rendersRefusals(refusals);

  function render(error: unknown, _req: IncomingMessage, res: ServerResponse, next: Next): void {
    if (error instanceof Refusal && !res.headersSent) send(res, problemAnswer(error));
    else next(error);
  }

  function middleware(policy?: Policy): ExpressMiddleware {
    const route = guard.route(policy);
    return (req: Extended, res, next) => {
      if (route.vary) res.appendHeader('Vary', route.vary);
      const { originalUrl: url, ip: address, protocol, params, body } = req;
      route
        .check(describeRequest(req, { url, address, protocol, host: hostOf(req), params, body }))
        .then((access) => {
          req.access = access;
          next();
        })
        .catch((thrown: unknown) => {
          // Given nothing, or "route", `next` would carry on as if the request had been admitted.
          const error = thrown instanceof Error ? thrown : new Error('A policy failed.', { cause: thrown });
          if (renders) render(error, req, res, next);
          else next(error);
        })
        .catch(next);
    };
  }

  function metadata(): ExpressMiddleware {
    const answerTo = metadataAnswers(guard.metadata);
    return (req: Extended, res, next) => {
      const answer = answerTo(req.method ?? '', req.originalUrl ?? req.url ?? '');
      if (answer) send(res, answer);
      else next();
    };
  }

  return Object.assign(middleware, { metadata, errors: () => render });
}
