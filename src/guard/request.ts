import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import type { GuardRequest } from './access.js';

/** What a framework knows better than the bare request does. */
export interface RequestFacts extends Partial<Pick<GuardRequest, 'address' | 'params' | 'body' | 'native'>> {
  /** The request target before any router shortened it. */
  url?: string;
  protocol?: string;
  host?: string;
}

export function splitTarget(target: string): { path: string; query: URLSearchParams } {
  // RFC 9112, section 3.2.2: the target may be a whole URL, and routers then use its path.
  const [, path, query] = /^(?:https?:\/\/[^/?#]*)?([^?#]*)(\?[^#]*)?/i.exec(target) ?? [];
  return { path: path || '/', query: new URLSearchParams(query) };
}

export function originOf(url: string): string | undefined {
  return /^https?:\/\//i.test(url) && URL.canParse(url) ? new URL(url).origin : undefined;
}

/** Reads no forwarded header: an address or host from one counts only if it is passed in `facts`. */
export function describeRequest(message: IncomingMessage, facts: RequestFacts = {}): GuardRequest {
  const socket: Partial<TLSSocket> = message.socket as TLSSocket;
  const peerAddress = socket.remoteAddress ?? '';
  const protocol = facts.protocol ?? (socket.encrypted ? 'https' : 'http');
  return {
    method: message.method ?? 'GET',
    baseUrl:
      originOf(`${protocol}://${facts.host ?? message.headers.host ?? ''}`) ?? 'http://unknown.invalid',
    ...splitTarget(facts.url ?? message.url ?? '/'),
    headers: message.headers,
    address: facts.address || peerAddress,
    peerAddress,
    peerCertificate: () => socket.getPeerX509Certificate?.()?.raw,
    params: facts.params ?? {},
    body: facts.body,
    native: facts.native ?? message,
  };
}
