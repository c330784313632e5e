import type { Attempt, GuardRequest } from './access.js';
import type { Authenticator } from './authenticate/authenticator.js';
import type { MetadataOptions } from './metadata.js';
import { demand, demandKnown, listOf, type OneOrMany } from './options.js';
import { and, needsObject, type Permission } from './permit/permission.js';
import { denyAll } from './permit/rules.js';
import type { Refusal } from './refusal.js';
import { addressKey, perKey, type RateOption, type Throttle } from './throttle/throttles.js';
import type { WindowStore } from './throttle/window.js';
import type { Versioning } from './version/versions.js';

/** Set on the guard for every route. A route's own setting replaces it, and `false` switches a stage off. */
export interface Policy {
  version?: Versioning | false;
  authenticate?: OneOrMany<Authenticator> | false;
  /** All must allow. Default: refuse everyone. */
  permit?: OneOrMany<Permission>;
  throttle?: OneOrMany<Throttle> | false;
  /** Rejected credentials per address. Beyond it the address gets 429, and its credentials are not tried. */
  failures?: RateOption | false;
  /** Finds the object for permissions such as `isOwner`. `handler`: the handler calls `checkObject` itself. */
  load?: ((attempt: Attempt) => unknown) | 'handler' | false;
}

export interface GuardOptions extends Policy {
  /** Holds the throttles' counts and the DPoP proofs that were used. Default: this process's memory. */
  store?: WindowStore;
  /** The API's public address. Default: the request's protocol and host, as the host app sees them. */
  baseUrl?: string;
  /** Publishes protected resource metadata (RFC 9728), and names it in challenges. */
  metadata?: MetadataOptions | boolean;
  realm?: string;
  /** Gives a refusal's message in the caller's language, or undefined to keep it. */
  translate?: (refusal: Refusal, request: GuardRequest) => string | undefined;
  /** Told why the guard answered 503. Default: `console.error`, at most once in ten seconds. */
  onUnavailable?: (cause: unknown) => void;
  clock?: { now(): number };
}

export interface Stages {
  version: Versioning | undefined;
  authenticators: readonly Authenticator[];
  permission: Permission;
  throttles: readonly Throttle[];
  failures: readonly Throttle[];
  load: ((attempt: Attempt) => unknown) | undefined;
}

const POLICY = [
  'version',
  'authenticate',
  'permit',
  'throttle',
  'failures',
  'load',
] satisfies (keyof Policy)[];

export const GUARD_OPTIONS = [
  ...POLICY,
  ...['store', 'baseUrl', 'metadata', 'realm', 'translate', 'onUnavailable', 'clock'],
];

const NO_PERMISSION: Permission = { ...denyAll, message: 'No permission is set for this route.' };

export function stagesOf(global: Policy, route: Policy): Stages {
  demand(!('headers' in route || 'req' in route), 'call the guard to get middleware: guard(), not guard');
  demandKnown(route, POLICY);
  // A misspelt name, as in `rules.isAdmn`, must not leave the route with the guard's looser permission.
  demand(
    !('permit' in route) || route.permit !== undefined || global.permit === undefined,
    'permit is undefined: check its name, or leave it out',
  );
  const { version = global.version, authenticate = global.authenticate, permit = global.permit } = route;
  const { throttle = global.throttle, failures = global.failures, load = global.load } = route;
  const stages: Stages = {
    version: version || undefined,
    authenticators: listOf(authenticate),
    permission: permit === undefined ? NO_PERMISSION : and(...[permit].flat()),
    throttles: listOf(throttle),
    failures: failures ? [perKey('failures', failures, ({ request }) => addressKey(request.address))] : [],
    load: typeof load === 'function' ? load : undefined,
  };
  demand(
    !version || typeof version.determine === 'function',
    'version takes, for example, pathVersions({ … })',
  );
  demand(
    stages.authenticators.every((given) => typeof given?.authenticate === 'function'),
    'authenticate takes authenticators, such as jwt({ issuer, audience })',
  );
  demand(
    stages.throttles.every((given) => typeof given?.limit === 'function'),
    'throttle takes throttles, such as perAddress("10/m")',
  );
  demand(
    stages.load || load === 'handler' || !needsObject(stages.permission),
    'this permission checks an object: give the route `load`, or `load: "handler"` and call checkObject there',
  );
  return stages;
}
