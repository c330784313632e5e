import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import proxyAddr from 'proxy-addr';

/** Some proxies add a port, and a dual-stack socket spells IPv4 as IPv6. */
export function bare(address: string): string {
  return address
    .replace(/^\[(.+)\](:\d+)?$/, '$1')
    .replace(/^([\d.]+):\d+$/, '$1')
    .replace(/^::ffff:(?=\d+\.)/i, '');
}

export interface Proxies {
  /** Reads `X-Forwarded-For` from the right, and stops at the first hop that is not a trusted proxy. */
  clientAddress(request: IncomingMessage): string | undefined;
  /** Whether the request came straight from a trusted proxy, whose other headers may then be believed. */
  sent(request: IncomingMessage): boolean;
}

export function trustProxies(ranges: string[]): Proxies {
  const trusted = proxyAddr.compile(ranges);
  const isTrusted = (address = ''): boolean => ranges.length > 0 && trusted(bare(address), 0);
  return {
    sent: (request) => isTrusted(request.socket.remoteAddress),
    clientAddress(request) {
      const peer = request.socket.remoteAddress;
      if (!isTrusted(peer)) return peer && bare(peer);
      return proxyAddr.all(request, isTrusted).map(bare).findLast(isIP);
    },
  };
}
