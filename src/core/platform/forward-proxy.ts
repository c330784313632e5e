import { unescape } from 'node:querystring';
import ipaddr from 'ipaddr.js';
import type { Dispatcher } from 'undici';
import { SECOND } from '../../base/clock.js';
import { directHosts, type ForwardProxySettings } from '../../config/forward-proxy.js';

export const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');

/** Whether `entry` is this address, or a range that holds it. */
export function holdsAddress(entry: string, address: string): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  if (!ipaddr.isValidCIDR(entry))
    return ipaddr.isValid(entry) && ipaddr.process(entry).toString() === parsed.toString();
  const [range, bits] = ipaddr.parseCIDR(entry);
  return range.kind() === parsed.kind() && parsed.match(range, bits);
}

/** An entry of `no_proxy`: `*`, a domain with all below it, an address or a range, and perhaps a port. */
function covers(entry: string, url: URL, address: string): boolean {
  const [, written = entry, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const name = written.toLowerCase().replace(/^(\[|\*?\.)|[\].]$/g, '');
  const host = hostOf(url).replace(/\.$/, '');
  if (name === '*' || holdsAddress(name, address)) return true;
  return !ipaddr.isValid(host) && `.${host}`.endsWith(`.${name}`);
}

/** The proxy through which requests leave this network, if there is one. */
export class ForwardProxy {
  readonly #dispatchers = new Map<string, Dispatcher>();

  constructor(private readonly settings: ForwardProxySettings) {}

  /** The proxy for a request, unless it goes directly. `address` is what the host resolved to, if that is known. */
  urlFor(url: URL, address = hostOf(url)): string | undefined {
    const proxy = this.settings[url.protocol === 'https:' ? 'https_proxy' : 'http_proxy'];
    return proxy && !directHosts(this.settings).some((entry) => covers(entry, url, address))
      ? proxy
      : undefined;
  }

  /** Many proxies open tunnels to port 443 alone, so plain HTTP gets one only if `alwaysTunnel` says so. */
  async dispatcher(proxy: string, alwaysTunnel = false): Promise<Dispatcher> {
    const { Pool, ProxyAgent } = await import('undici');
    const { origin, username, password } = new URL(proxy);
    const key = `${alwaysTunnel} ${proxy}`;
    const dispatcher =
      this.#dispatchers.get(key) ??
      new ProxyAgent({
        uri: origin,
        token: username
          ? `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}`
          : undefined,
        proxyTunnel: alwaysTunnel,
        clientFactory: (url, options) => new Pool(url, { ...options, headersTimeout: 15 * SECOND }),
      });
    this.#dispatchers.set(key, dispatcher);
    return dispatcher;
  }

  /** For URLs that the operator chose, such as an upstream's. Those of clients and webhooks go through `Outbound`. */
  readonly fetch = async (url: string, options: RequestInit): Promise<Response> => {
    const proxy = this.urlFor(new URL(url));
    if (!proxy) return fetch(url, options);
    // Node's own fetch may be of another version than this dispatcher.
    const send = (await import('undici')).fetch as unknown as (
      url: string,
      options: object,
    ) => Promise<Response>;
    return send(url, { ...options, dispatcher: await this.dispatcher(proxy) });
  };
}
