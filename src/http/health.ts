import type { Core } from '../core/core.js';
import type { StoreName } from '../core/operations/doctor/health.js';
import type { Mount } from './dispatcher.js';

/** `/healthz` says that the process is alive, `/readyz` that its stores answer. */
export function healthMount({ health, origins }: Core): Mount {
  const probe = (store: StoreName): Promise<string> =>
    health.ping(store).then(
      () => 'ok',
      () => 'unavailable',
    );

  async function readiness(): Promise<Record<string, string>> {
    const [first, second] = await Promise.all([probe('directory'), probe('state')]);
    return {
      status: first === 'ok' && second === 'ok' ? 'ok' : 'unavailable',
      directory: first,
      state: second,
    };
  }

  return {
    paths: /^\/(healthz|readyz)$/,
    async handle(request, response) {
      const route = (origins.current.route = request.url?.startsWith('/readyz') ? '/readyz' : '/healthz');
      const body = route === '/readyz' ? await readiness() : { status: 'ok' };
      response.writeHead(body.status === 'ok' ? 200 : 503, {
        'Content-Type': 'application/json',
        'Cache-Control': 'no-store',
      });
      response.end(JSON.stringify(body));
    },
  };
}
