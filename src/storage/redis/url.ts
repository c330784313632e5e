import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { RedisOptions } from 'ioredis';
import { cannotStart, type AppError } from '../../base/errors.js';

export interface RedisTarget {
  options: Pick<
    RedisOptions,
    | 'host'
    | 'port'
    | 'db'
    | 'username'
    | 'password'
    | 'tls'
    | 'name'
    | 'sentinels'
    | 'sentinelUsername'
    | 'sentinelPassword'
    | 'sentinelTLS'
    | 'enableTLSForSentinelMode'
  >;
  prefix: string;
  secrets: string[];
}

// WHATWG URLs have one host, and a Sentinel URL has several.
const SHAPE =
  /^redis(s?)(\+sentinel)?:\/\/(?:([^:/?#]*)(?::([^/?#]*))?@)?([^@/?#]+)(?:\/([^@?#]*))?(?:\?([^#]*))?$/;
const TLS_FILES = { ca_file: 'ca', cert_file: 'cert', key_file: 'key' } as const;
const SENTINEL_PARAMETERS = ['sentinel_username', 'sentinel_password'];

/** No part of the URL is quoted: in one that is malformed, any part may be the password. */
const refuse = (problem: string): AppError => cannotStart(`redis_url ${problem}.`);

function decode(text = ''): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw refuse('has a stray %. Write it as %25');
  }
}

function readAddress(text: string, defaultPort: number): { host: string; port: number } {
  const [, ipv6, name, port = defaultPort] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?$/i.exec(text) ?? [];
  const host = ipv6 ?? name;
  if (!host || Number(port) < 1 || Number(port) > 65535) throw refuse('has an invalid host or port');
  return { host, port: Number(port) };
}

function readParameters(query: string, known: readonly string[]): Map<string, string> {
  const parameters = new Map<string, string>();
  // Not URLSearchParams, which would read a + in a password as a space.
  for (const pair of query.split('&').filter(Boolean)) {
    const [name = '', ...value] = pair.split('=');
    if (!known.includes(name))
      throw refuse(`has an unknown parameter. This kind of URL takes ${known.join(', ')}`);
    parameters.set(name, decode(value.join('=')));
  }
  return parameters;
}

function readTls(parameters: Map<string, string>): ConnectionOptions {
  const tls: ConnectionOptions = {};
  for (const [name, option] of Object.entries(TLS_FILES)) {
    const path = parameters.get(name);
    try {
      if (path !== undefined) tls[option] = readFileSync(path);
    } catch (error) {
      throw refuse(`has a ${name} that cannot be read (${(error as NodeJS.ErrnoException).code})`);
    }
  }
  return tls;
}

export function readRedisUrl(url: string): RedisTarget {
  const [, secure, sentinel, user, rawPassword, hosts, path = '', query = ''] = SHAPE.exec(url) ?? [];
  if (!hosts) {
    throw refuse('must look like redis://user:password@host:6379/0, with special characters percent-encoded');
  }
  const known = [
    'prefix',
    ...(secure ? Object.keys(TLS_FILES) : []),
    ...(sentinel ? SENTINEL_PARAMETERS : []),
  ];
  const parameters = readParameters(query, known);
  const segments = path.split('/').filter(Boolean);
  const name = sentinel && decode(segments.shift());
  if (name === '') throw refuse('must name the master, as in redis+sentinel://one:26379,two:26379/mymaster');
  if (!/^\d{0,5}$/.test(segments.join('/'))) throw refuse('has a database that is not a number');

  const tls = secure ? readTls(parameters) : undefined;
  const [password, sentinelPassword] = [decode(rawPassword), parameters.get('sentinel_password') ?? ''];
  const options: RedisTarget['options'] = {
    db: Number(segments[0] ?? 0),
    username: decode(user),
    password,
    tls,
  };
  if (name) {
    options.name = name;
    options.sentinels = hosts.split(',').map((host) => readAddress(host, 26379));
    options.sentinelUsername = parameters.get('sentinel_username');
    options.sentinelPassword = sentinelPassword;
    options.sentinelTLS = tls;
    options.enableTLSForSentinelMode = tls !== undefined;
  } else {
    const { host, port } = readAddress(hosts, 6379);
    Object.assign(options, { host, port });
    // Hosted services route by SNI, which Node does not send unasked.
    if (tls && !isIP(host)) tls.servername = host;
  }
  return { options, prefix: parameters.get('prefix') ?? 'sallyport:', secrets: [password, sentinelPassword] };
}
