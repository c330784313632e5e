import { lookup } from 'node:dns';
import type { LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { Agent, Dispatcher } from 'undici';
import { SECOND } from '../base/clock.js';
import type { Config } from '../config/schema.js';

export interface OutboundRequest {
  method?: 'GET' | 'POST';
  headers?: Record<string, string>;
  body?: string;
  /** The most bytes that the answer may have. */
  limit?: number;
}

/** Trying again cannot help until the operator changes `outbound.allow_private`. */
export class PrivateAddressError extends Error {
  constructor(host: string) {
    super(`${host} is a private address, and is not in outbound.allow_private`);
  }
}

/** Requests to URLs that clients and webhooks name. They follow no redirect, and reach private addresses only if those are listed. */
export class Outbound {
  #agent: Agent | undefined;

  constructor(private readonly settings: Config['outbound']) {}

  /** Resolves with the whole answer, within five seconds. */
  async fetch(target: string, { limit = 64 * 1024, ...options }: OutboundRequest = {}): Promise<Response> {
    const answer = await this.#send(target, options, 5 * SECOND);
    let body = Buffer.alloc(0);
    for await (const chunk of answer.body) {
      body = Buffer.concat([body, chunk as Buffer]);
      if (body.length > limit) throw new Error(`The answer is larger than ${limit} bytes`);
    }
    const headers = Object.entries(answer.headers).map(([name, value]): [string, string] => [
      name,
      String(value),
    ]);
    return new Response(body.length > 0 ? body : null, { status: answer.statusCode, headers });
  }

  /** Gives the status alone, however long the answer is. */
  async post(
    target: string,
    { timeoutMs, ...options }: Pick<OutboundRequest, 'headers' | 'body'> & { timeoutMs: number },
  ): Promise<number> {
    const answer = await this.#send(target, { ...options, method: 'POST' }, timeoutMs);
    await answer.body.dump().catch(() => {});
    return answer.statusCode;
  }

  async #send(target: string, options: OutboundRequest, timeoutMs: number): Promise<Dispatcher.ResponseData> {
    const host = new URL(target).hostname.replace(/^\[|\]$/g, '');
    if (ipaddr.isValid(host) && !this.#permits(host, host)) throw new PrivateAddressError(host);
    const undici = await import('undici');
    this.#agent ??= new undici.Agent({ connect: { lookup: this.#lookup } });
    return undici.request(target, {
      ...options,
      dispatcher: this.#agent,
      signal: AbortSignal.timeout(timeoutMs),
    });
  }

  /** The check is on the addresses that the socket will use, so a name cannot be re-pointed after it. */
  readonly #lookup: LookupFunction = (host, options, done) =>
    lookup(host, { ...options, all: true }, (error, found) => {
      const permitted = error ? [] : found.filter(({ address }) => this.#permits(host, address));
      const [first] = permitted;
      if (!first) done(error ?? new PrivateAddressError(host), '');
      else if (options.all) done(null, permitted);
      else done(null, first.address, first.family);
    });

  #permits(host: string, address: string): boolean {
    const parsed = ipaddr.process(address);
    if (isPublicAddress(address)) return true;
    return this.settings.allow_private.some((entry) => {
      if (!ipaddr.isValidCIDR(entry))
        return ipaddr.isValid(entry)
          ? ipaddr.process(entry).toString() === parsed.toString()
          : entry.toLowerCase() === host;
      const [range, bits] = ipaddr.parseCIDR(entry);
      return range.kind() === parsed.kind() && parsed.match(range, bits);
    });
  }
}

/** Not loopback, private, link-local or reserved, nor an IPv6 spelling or tunnel of one of those. */
export function isPublicAddress(address: string): boolean {
  const parsed = ipaddr.process(address);
  return (
    parsed.range() === 'unicast' &&
    (parsed instanceof ipaddr.IPv4 || parsed.match(ipaddr.IPv6.parseCIDR('2000::/3')))
  );
}
