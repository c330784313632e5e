import { PROBE, type Sighting } from '../core/operations/doctor/probe.js';
import type { Foundation } from '../core/platform/foundation.js';
import { bare, trustProxies } from './client-address.js';
import type { Mount } from './dispatcher.js';

/** Answers the probe of `sallyport doctor`. To anybody without the secret there is nothing here. */
export function doctorMount({ config, keyring, clock, origins }: Foundation): Mount {
  const proxies = trustProxies(config.trusted_proxies);
  return {
    paths: new RegExp(`^${PROBE.path}$`),
    async handle(request, response) {
      const { headers, socket } = request;
      origins.current.route = PROBE.path;
      const nonce = await keyring
        .open<string>(PROBE.question, String(headers[PROBE.header]))
        .catch(() => undefined);
      response.writeHead(nonce ? 200 : 404, { 'Content-Type': 'text/plain', 'Cache-Control': 'no-store' });
      if (!nonce) return void response.end('Not found.\n');
      const sighting: Sighting = {
        nonce,
        time: clock.now(),
        peer: {
          address: bare(socket.remoteAddress ?? ''),
          port: socket.remotePort ?? 0,
          trusted: proxies.sent(request),
        },
        forwardedFor: String(headers['x-forwarded-for'] ?? '')
          .split(/[\s,]+/)
          .filter(Boolean)
          .map(bare),
        address: origins.current.address ?? '',
      };
      response.end(await keyring.seal(PROBE.answer, sighting));
    },
  };
}
