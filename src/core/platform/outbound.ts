import type { LookupAddress, LookupOptions } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import type { LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { Agent, Dispatcher } from 'undici';
import { SECOND } from '../../base/clock.js';
import type { Config } from '../../config/schema.js';
import { ForwardProxy, holdsAddress, hostOf } from './forward-proxy.js';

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

  constructor(
    private readonly settings: Config['outbound'],
    private readonly proxy = new ForwardProxy(settings),
  ) {}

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

  /** undici heeds a signal only once it is connected, and a name server or a proxy may take longer than that. */
  #send(target: string, options: OutboundRequest, timeoutMs: number): Promise<Dispatcher.ResponseData> {
    const signal = AbortSignal.timeout(timeoutMs);
    const late = once(signal, 'abort').then(() => Promise.reject(signal.reason as Error));
    const answer = Promise.all([import('undici'), this.#route(target)]).then(
      ([{ request }, { url, host, dispatcher }]) =>
        request(url, {
          ...options,
          headers: { ...options.headers, ...(host && { host }) },
          dispatcher,
          signal,
        }),
    );
    return Promise.race([answer, late]);
  }

  async #route(target: string): Promise<{ url: URL; host?: string; dispatcher: Dispatcher }> {
    const url = new URL(target);
    const name = hostOf(url);
    if (ipaddr.isValid(name) && !this.#permits(name, name)) throw new PrivateAddressError(name);
    const proxy = this.proxy.urlFor(url);
    if (proxy && this.settings.resolved_by_proxy.includes(name))
      return { url, dispatcher: await this.proxy.dispatcher(proxy) };
    if (proxy) {
      // The proxy gets a tunnel to the address that was checked. Given the name, it might be told another address.
      const found = await this.#resolve(name);
      const { address, family } = found.find((one) => one.family === 4) ?? found[0];
      if (this.proxy.urlFor(url, address)) {
        const pinned = Object.assign(new URL(url), { hostname: family === 6 ? `[${address}]` : address });
        return { url: pinned, host: url.host, dispatcher: await this.proxy.dispatcher(proxy, true) };
      }
    }
    const { Agent } = await import('undici');
    return { url, dispatcher: (this.#agent ??= new Agent({ connect: { lookup: this.#lookup } })) };
  }

  /** The check is on the addresses that the socket will use, so a name cannot be re-pointed after it. */
  readonly #lookup: LookupFunction = (host, options, done) =>
    void this.#resolve(host, options).then(
      (found) => (options.all ? done(null, found) : done(null, found[0].address, found[0].family)),
      (error: Error) => done(error, ''),
    );

  async #resolve(host: string, options?: LookupOptions): Promise<[LookupAddress, ...LookupAddress[]]> {
    const found = await lookup(host, { ...options, all: true });
    const [first, ...rest] = found.filter(({ address }) => this.#permits(host, address));
    if (!first) throw new PrivateAddressError(host);
    return [first, ...rest];
  }

  #permits(host: string, address: string): boolean {
    return (
      isPublicAddress(address) ||
      this.settings.allow_private.some(
        (entry) => holdsAddress(entry, address) || entry.toLowerCase() === host,
      )
    );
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
