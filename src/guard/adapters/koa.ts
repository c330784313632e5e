import type { IncomingMessage } from 'node:http';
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

/** The part of Koa's context that the guard uses. */
export interface KoaContext {
  req: IncomingMessage;
  request: object;
  method: string;
  originalUrl: string;
  ip: string;
  protocol: string;
  host: string;
  params?: Record<string, unknown>;
  state: object;
  status: number;
  body: unknown;
  set(headers: Record<string, string>): void;
  vary(field: string): void;
}

export type KoaMiddleware = (ctx: KoaContext, next: () => Promise<unknown>) => Promise<void>;

export interface KoaGuard {
  (policy?: Policy): KoaMiddleware;
  /** Serves the protected resource metadata. Mount it on the app, before the routes. */
  metadata(): KoaMiddleware;
}

function send(ctx: KoaContext, { status, headers, body }: Answer): void {
  ctx.status = status;
  ctx.body = body;
  ctx.set(headers);
}

/** The client's address is `ctx.ip`, so forwarded headers count only under the app's `proxy`. */
export function koaGuard({ refusals, ...options }: AdapterOptions = {}): KoaGuard {
  const guard = createGuard(options);
  const renders = rendersRefusals(refusals);

  function middleware(policy?: Policy): KoaMiddleware {
    const route = guard.route(policy);
    return async (ctx, next) => {
      if (route.vary) ctx.vary(route.vary);
      const { originalUrl: url, ip: address, protocol, host, params } = ctx;
      const body = 'body' in ctx.request ? ctx.request.body : undefined;
      const request = describeRequest(ctx.req, { url, address, protocol, host, params, body, native: ctx });
      try {
        Object.assign(ctx.state, { access: await route.check(request) });
        await next();
      } catch (error) {
        if (!renders || !(error instanceof Refusal)) throw error;
        send(ctx, problemAnswer(error));
      }
    };
  }

  function metadata(): KoaMiddleware {
    const answerTo = metadataAnswers(guard.metadata);
    return async (ctx, next) => {
      const answer = answerTo(ctx.method, ctx.originalUrl);
      if (answer) send(ctx, answer);
      else await next();
    };
  }

  return Object.assign(middleware, { metadata });
}
