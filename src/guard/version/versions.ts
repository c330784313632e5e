import type { GuardRequest } from '../access.js';
import { demand, demandKnown, demandNames } from '../options.js';
import { Refusal } from '../refusal.js';
import { splitTarget } from '../request.js';

export interface Versioning {
  /** The version that the request asks for. Throws a `Refusal` if there is no such version. */
  determine(request: GuardRequest): string;
  /** `target`, a path with perhaps a query, as it is written for `version`. */
  locate(version: string, target: string, request: GuardRequest): string;
  /** The request header that it reads, for `Vary`. */
  vary?: string;
}

export interface VersionOptions {
  allowed: readonly string[];
  /** For a request that names none. Without it, such a request is refused. */
  default?: string;
  /** The name of the route, query or media type parameter. Default: `version`. */
  parameter?: string;
}

function versioning(
  options: VersionOptions,
  status: number,
  named: (request: GuardRequest) => string[],
  locate: Versioning['locate'],
): Versioning {
  const { allowed, default: fallback } = options;
  demandKnown(options, ['allowed', 'default', 'parameter']);
  demandNames(Array.isArray(allowed) ? allowed : [], 'allowed, a list of versions as text,');
  demand(fallback === undefined || allowed.includes(fallback), 'the default version must be an allowed one');
  return {
    determine(request) {
      const asked = named(request);
      const version = asked.length === 0 ? fallback : asked.find((name) => allowed.includes(name));
      if (version !== undefined) return version;
      const message = `${asked.length === 0 ? 'Name a' : 'Unknown'} version. Allowed: ${allowed.join(', ')}.`;
      throw new Refusal(status, 'unknown_version', message, { values: { allowed } });
    },
    locate(version, target, request) {
      demand(allowed.includes(version), `"${version}" is not an allowed version`);
      return locate(version, target, request);
    },
  };
}

/** `/v2/orders`: the route's parameter if it has one, or else the segment after `prefix`. */
export function pathVersions({ prefix = '', ...options }: VersionOptions & { prefix?: string }): Versioning {
  const { allowed, parameter = 'version' } = options;
  const depth = prefix.split('/').filter(Boolean).length + 1;
  const isVersion = (segment = ''): boolean => allowed.includes(segment) || /^v\d+([._]\d+)*$/i.test(segment);
  return versioning(
    options,
    404,
    ({ params, path }) => {
      const [param, segment = ''] = [params[parameter], path.split('/')[depth]];
      if (typeof param === 'string') return [param];
      return isVersion(segment) ? [segment] : [];
    },
    (version, target, { params }) => {
      const [path = '', ...query] = target.split('?');
      const segments = path.split('/');
      const ofParam = segments.findIndex((segment) => segment === params[parameter]);
      if (ofParam > 0) segments[ofParam] = version;
      else segments.splice(depth, isVersion(segments[depth]) ? 1 : 0, version);
      return [segments.join('/'), ...query].join('?');
    },
  );
}

/** `/orders?version=2`. */
export function queryVersions(options: VersionOptions): Versioning {
  const { parameter = 'version' } = options;
  return versioning(
    options,
    404,
    // Two different values are joined, and so refused: a cache and a handler might each read another.
    ({ query }) => [[...new Set(query.getAll(parameter))].join(',')].filter(Boolean),
    (version, target) => {
      const { path, query } = splitTarget(target);
      query.set(parameter, version);
      return `${path}?${query.toString()}`;
    },
  );
}

/** `Accept: application/json; version=2`. Of several, the most preferred that is allowed. */
export function acceptVersions(options: VersionOptions): Versioning {
  const parameter = (options.parameter ?? 'version').toLowerCase();
  function named({ headers }: GuardRequest): string[] {
    const ranges = (headers.accept ?? '').split(',').map((range) => {
      const pairs = range.split(';').map((pair) => pair.split('=').map((part) => part.trim()));
      const valueOf = (name: string): string | undefined =>
        pairs.find(([key]) => key?.toLowerCase() === name)?.[1];
      return {
        version: valueOf(parameter)?.replace(/^"(.*)"$/, '$1') ?? '',
        weight: Number(valueOf('q') ?? 1),
      };
    });
    const wanted = ranges.filter(({ version, weight }) => version && weight > 0);
    return wanted.sort((a, b) => b.weight - a.weight).map(({ version }) => version);
  }
  return { ...versioning(options, 406, named, (_, target) => target), vary: 'Accept' };
}
