import type Koa from 'koa';
import type { Foundation } from '../core/platform/foundation.js';

/** The issuer's path with no final slash: empty, or such as `/auth`. */
export function basePathOf(issuer: string): string {
  return new URL(issuer).pathname.replace(/\/$/, '');
}

/** Makes an app see every request as sent to the issuer, whatever Host and forwarded headers came with it. */
export function pinToIssuer(
  app: Koa,
  { issuer, origins, log }: Pick<Foundation, 'issuer' | 'origins' | 'log'>,
): void {
  const { host, protocol } = new URL(issuer);
  Object.defineProperties(app.request, {
    host: { value: host },
    protocol: { value: protocol.slice(0, -1) },
    ip: { get: () => origins.current.address ?? '' },
  });
  Object.assign(app.context, { mountPath: basePathOf(issuer) });
  // Routes report their own failures. What is left is mostly callers that hung up.
  app.on('error', (err: unknown) => log.debug({ err }, 'A connection failed'));
}
