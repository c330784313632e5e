import type { IncomingHttpHeaders } from 'node:http';

/** A request, apart from any framework. */
export interface GuardRequest {
  method: string;
  /** The public address that `path` follows, such as `https://api.example.com`. */
  baseUrl: string;
  /** As received: not decoded, and with no query. */
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  /** The client's address, as far as the host app trusts its proxies. */
  address: string;
  /** The other end of the connection, which may be a proxy. */
  peerAddress: string;
  /** The certificate that the peer presented in the TLS handshake, as DER. */
  peerCertificate(): Uint8Array | undefined;
  params: Record<string, unknown>;
  /** Present if a body parser ran before the guard. */
  body: unknown;
  /** Express's `req`, Koa's `ctx`, or what was given to `describeRequest`. */
  native: object;
}

/** Who is calling. */
export interface Principal {
  /** The person's `sub`, or a machine's client id. */
  subject: string;
  clientId?: string;
  /** A client acting for itself, with no person behind it. */
  isMachine?: boolean;
  scopes?: readonly string[];
  roles?: readonly string[];
  claims?: Record<string, unknown>;
}

/** What permissions and throttles decide on. */
export interface Attempt {
  request: GuardRequest;
  /** Undefined for an anonymous caller. */
  principal: Principal | undefined;
  version: string | undefined;
}

/** What the handler of an admitted request gets. */
export interface Access extends Attempt {
  /** What the route's `load` found. */
  object: unknown;
  /** Rejects with a refusal unless the route's permission allows this object. */
  checkObject<T>(object: T | null | undefined): Promise<T>;
  /** The absolute URL of `path` (by default this request's, with its query) in another version. */
  urlFor(version: string, path?: string): string;
}

export type Awaitable<T> = T | Promise<T>;

export function isReadOnly({ method }: GuardRequest): boolean {
  return ['GET', 'HEAD', 'OPTIONS'].includes(method);
}
