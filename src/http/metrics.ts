import { digest, equalSecrets } from '../base/hashing.js';
import type { Metrics } from '../core/operations/metrics/metrics.js';
import { CONTENT_TYPE, exposition, type Pool } from '../core/operations/metrics/readings.js';
import type { Foundation } from '../core/platform/foundation.js';
import type { Mount } from './dispatcher.js';

const alone: Pool = (own) => async () => [await own()];

/** `/metrics`, for whoever has `metrics.token`. It needs no store, so it answers while they do not. */
export function metricsMount({ config, origins }: Foundation, metrics: Metrics, pool = alone): Mount {
  const readAll = pool(() => metrics.read());
  const { token } = config.metrics;
  // Digests have one length, so the comparison does not even tell the token's.
  const opens = (given: string): boolean => token !== undefined && equalSecrets(digest(given), digest(token));

  return {
    paths: /^\/metrics$/,
    async handle({ method, headers }, response) {
      origins.current.route = '/metrics';
      const answer = (status: number, body: string, more: Record<string, string>): void =>
        void response
          .writeHead(status, { 'Content-Type': 'text/plain', 'Cache-Control': 'no-store', ...more })
          .end(body);

      if (!opens(/^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? ''))
        return answer(401, 'Send metrics.token as a Bearer token.\n', {
          'WWW-Authenticate': 'Bearer realm="metrics"',
        });
      if (method !== 'GET' && method !== 'HEAD')
        return answer(405, 'This path takes GET.\n', { Allow: 'GET, HEAD' });
      answer(200, await exposition(await readAll()), { 'Content-Type': CONTENT_TYPE });
    },
  };
}
