import { isIPv4 } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { Attempt, Awaitable } from '../access.js';
import { demand, demandKnown, demandNames } from '../options.js';
import { parseRate, type Rate } from './rate.js';
import type { Limit } from './window.js';

export interface Throttle {
  /** The window that this request counts in, or undefined for no limit. */
  limit(attempt: Attempt): Awaitable<Limit | undefined>;
  /** For the 429. `{seconds}` stands for the wait. */
  message?: string;
  /** Also counts requests that fail authentication, as an anonymous caller's. */
  countsFailures?: boolean;
}

/** `3/m`, `1/6s` and so on. `off` and null are no limit. */
export type RateValue = string | Rate | null;
export type RateOption = RateValue | ((attempt: Attempt) => Awaitable<RateValue>);
export type ThrottleOptions = Pick<Throttle, 'message' | 'countsFailures'>;

function toRate(rate: RateValue): Rate | null {
  if (typeof rate === 'string') return parseRate(rate);
  demand(
    rate === null || (rate?.limit >= 1 && rate.periodMs > 0),
    'expected a rate such as "10/m", or "off"',
  );
  return rate;
}

/** A key taken from a body may be anything. A list or an object must not be a way round the limit. */
function keyText(key: unknown): string {
  if (Array.isArray(key)) return keyText(key[0]);
  return ['string', 'number', 'bigint'].includes(typeof key) ? String(key) : '[other]';
}

/** Counts by whatever `keyOf` gives. Throttles with the same name and rate share their counts. */
export function perKey(
  name: string,
  rate: RateOption,
  keyOf: (attempt: Attempt) => unknown,
  options: ThrottleOptions = {},
): Throttle {
  demandNames([name], 'the name of a throttle');
  demand(typeof keyOf === 'function', 'perKey takes a name, a rate and a function');
  demandKnown(options, ['message', 'countsFailures']);
  const fixed = typeof rate === 'function' ? null : toRate(rate);
  return {
    ...options,
    async limit(attempt) {
      const current = typeof rate === 'function' ? toRate(await rate(attempt)) : fixed;
      const key: unknown = current && (await keyOf(attempt));
      if (!current || key === undefined || key === null || key === '') return undefined;
      const { limit, periodMs } = current;
      return {
        limit,
        periodMs,
        key: `guard:${encodeURIComponent(name)}:${limit}/${periodMs}:${keyText(key)}`,
      };
    },
  };
}

/** One subscriber has a whole IPv6 /64, and some proxies add the port, which changes at will. */
export function addressKey(address: string): string {
  if (isIPv4(address)) return address;
  const bare = address.replace(/^\[(.*)\](:\d+)?$/, '$1').replace(/^([\d.]+):\d+$/, '$1');
  if (!ipaddr.isValid(bare)) return 'unknown';
  const parsed = ipaddr.process(bare);
  if (parsed instanceof ipaddr.IPv4) return parsed.toString();
  return `${new ipaddr.IPv6([...parsed.parts.slice(0, 4), 0, 0, 0, 0]).toString()}/64`;
}

const byAddress = ({ request }: Attempt): string => `address:${addressKey(request.address)}`;

function byAccount(attempt: Attempt): string {
  const { principal } = attempt;
  return principal
    ? `${principal.isMachine ? 'machine' : 'account'}:${principal.subject}`
    : byAddress(attempt);
}

type BuiltIn = (rate: RateOption, options?: ThrottleOptions) => Throttle;

function builtIn(name: string, keyOf: (attempt: Attempt) => string | undefined): BuiltIn {
  return (rate, options) => perKey(name, rate, keyOf, { countsFailures: true, ...options });
}

export const perAddress = builtIn('address', byAddress);

export const perAnonymous = builtIn('anonymous', (attempt) =>
  attempt.principal ? undefined : byAddress(attempt),
);

export const perAccount = builtIn('account', byAccount);

export const perClient = builtIn('client', (attempt) =>
  attempt.principal?.clientId ? `client:${attempt.principal.clientId}` : byAccount(attempt),
);

/** As `perAccount`, with counts of its own that the routes naming this scope share. */
export function perScope(name: string, rate: RateOption, options?: ThrottleOptions): Throttle {
  demandNames([name], 'the name of perScope');
  return builtIn(`scope:${name}`, byAccount)(rate, options);
}
