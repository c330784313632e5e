import type { Middleware } from 'koa';
import { LRUCache } from 'lru-cache';
import { SECOND } from '../base/clock.js';
import { API_SCOPES } from '../config/resource.js';
import { originsOf } from '../core/apps/clients/client.js';
import type { Core } from '../core/core.js';

/** A browser may call from the origins of `direct_login`'s client and, but for `auth/`, of any client with an API scope. */
export function cors(core: Core): Middleware {
  const allowed = new LRUCache<'auth' | 'rest', Set<string>>({
    max: 2,
    ttl: 3 * SECOND,
    async fetchMethod(part) {
      const clients = (await core.clients.list()).filter(
        ({ id, scopes }) =>
          id === core.config.direct_login?.client_id ||
          (part === 'rest' && API_SCOPES.some((name) => scopes.includes(name))),
      );
      return new Set(clients.flatMap(originsOf));
    },
  });

  return async (ctx, next) => {
    const origin = ctx.get('Origin');
    ctx.vary(ctx.method === 'OPTIONS' ? ['Origin', 'Access-Control-Request-Headers'] : 'Origin');
    if (
      origin &&
      (await allowed.fetch(ctx.path.startsWith('/api/v1/auth/') ? 'auth' : 'rest'))?.has(origin)
    ) {
      ctx.set({
        'Access-Control-Allow-Origin': origin,
        'Access-Control-Allow-Methods': 'GET, POST, PATCH, DELETE',
        'Access-Control-Allow-Headers':
          ctx.get('Access-Control-Request-Headers') || 'Authorization, Content-Type',
        'Access-Control-Expose-Headers': 'Idempotent-Replayed, Retry-After, WWW-Authenticate, X-Request-Id',
        'Access-Control-Max-Age': '600',
      });
    }
    if (ctx.method === 'OPTIONS' && ctx.get('Access-Control-Request-Method')) ctx.status = 204;
    else await next();
  };
}
