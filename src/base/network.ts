import ipaddr from 'ipaddr.js';

/** What a limit counts by. One subscriber holds a whole IPv6 /64, so its addresses count as one. */
export function networkOf(address: string | undefined): string {
  if (!address?.includes(':')) return address ?? 'local';
  if (!ipaddr.isValid(address)) return 'unknown';
  const parsed = ipaddr.process(address);
  if (parsed instanceof ipaddr.IPv4) return parsed.toString();
  return `${parsed.parts
    .slice(0, 4)
    .map((part) => part.toString(16))
    .join(':')}::/64`;
}
