import type { Sighting } from '../../core/operations/doctor/probe.js';
import { outcomesOf, type Finding } from './finding.js';

const { ok, warning, fault } = outcomesOf('proxy');

/** What the probe claims in X-Forwarded-For, as a dishonest visitor might. RFC 5737 gives it to nobody. */
export const PLANTED = '192.0.2.1';

const SET_HEADER =
  'Have the proxy set X-Forwarded-For (in nginx: proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for)';
const shared = (address: string): string =>
  `every visitor counts as ${address}, and one person's failed sign-ins can lock out all`;

/** Works out, from what became of the probe on its way, whether visitors are told apart. */
export function checkProxy(
  issuer: string,
  { peer, forwardedFor, address }: Sighting,
  localPort: number | undefined,
): Finding {
  const added = forwardedFor.filter((hop) => hop !== PLANTED);
  if (added.length > 0) {
    // The planted address is believed only if doctor's own machine is a trusted proxy.
    if (peer.trusted && (address === added[0] || address === PLANTED))
      return ok(`The proxy at ${peer.address} is trusted, and passes on each visitor's address.`);
    return fault(
      'proxy_not_trusted',
      `The proxy at ${address} is not trusted, so ${shared(address)}.`,
      `Add ${address}, or the range that it comes from, to trusted_proxies, and restart the server.`,
    );
  }

  const untouched = forwardedFor.length > 0;
  if (untouched && peer.port === localPort && issuer.startsWith('http:'))
    return ok('There is no proxy: requests reach the server directly.');
  if (address === PLANTED)
    return fault(
      'address_forgeable',
      `The proxy at ${peer.address} is trusted, but passes on X-Forwarded-For as visitors send it. They can claim any address, and the rest share one.`,
      `${SET_HEADER}.`,
    );
  const remedy = peer.trusted
    ? `${SET_HEADER}.`
    : `${SET_HEADER}, and add ${peer.address} to trusted_proxies.`;
  // Address translation, as in Docker or a home router, looks the same and may affect this machine alone.
  if (untouched && issuer.startsWith('http:'))
    return warning(
      'no_forwarded_for',
      `This request was relayed by ${peer.address}, with no visitor's address. If that is a proxy, ${shared(address)}.`,
      remedy,
    );
  return fault(
    'no_forwarded_for',
    `The proxy at ${peer.address} does not pass on visitors' addresses, so ${shared(address)}.`,
    remedy,
  );
}
