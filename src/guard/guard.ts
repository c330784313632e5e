import type { Access, GuardRequest } from './access.js';
import { admit, permitObject, type Shared } from './admit.js';
import { challengeHeader } from './authenticate/authenticator.js';
import { resourceMetadata, type ResourceMetadata } from './metadata.js';
import { demand, demandKnown, listOf } from './options.js';
import { GUARD_OPTIONS, stagesOf, type GuardOptions, type Policy, type Stages } from './policy.js';
import { Refusal } from './refusal.js';
import { originOf } from './request.js';
import { createCounter } from './throttle/counter.js';

export interface GuardedRoute {
  /** Rejects with a `Refusal`, whose headers are ready to send, unless the request may go on. */
  check(request: GuardRequest): Promise<Access>;
  /** What to add to `Vary` in every answer. */
  vary: string | undefined;
}

export interface Guard {
  route(policy?: Policy): GuardedRoute;
  metadata: ResourceMetadata | undefined;
}

function sparingLog(clock: Shared['clock']): (cause: unknown) => void {
  let quietUntil = 0;
  return (cause) => {
    if (clock.now() < quietUntil) return;
    quietUntil = clock.now() + 10_000;
    console.error('sallyport/guard answered 503:', cause);
  };
}

function publicAddress(baseUrl: string): string {
  demand(originOf(baseUrl), 'baseUrl must be an http or https URL');
  const { origin, pathname } = new URL(baseUrl);
  return origin + pathname.replace(/\/+$/, '');
}

/** The guard with no framework. The adapters are built on it. */
export function createGuard(options: GuardOptions = {}): Guard {
  demandKnown(options, GUARD_OPTIONS);
  const { clock = Date, realm = 'api', translate, onUnavailable = sparingLog(clock) } = options;
  demand(
    !options.store || typeof options.store.hit === 'function',
    'store takes memoryWindows() or redisWindows(client)',
  );
  const baseUrl = options.baseUrl === undefined ? undefined : publicAddress(options.baseUrl);
  const shared: Shared = { clock, counter: createCounter(options.store, clock), found: new WeakMap() };
  const metadata = options.metadata
    ? resourceMetadata(options.metadata === true ? {} : options.metadata, listOf(options.authenticate))
    : undefined;

  function completed(error: unknown, { authenticators }: Stages, request: GuardRequest): unknown {
    if (!(error instanceof Refusal)) return error;
    const { status, code, values, challenge, cause } = error;
    if (status === 503) onUnavailable(cause);
    const common = { realm, resource_metadata: metadata?.url };
    const header = (status === 401 || challenge) && challengeHeader(authenticators, error, common);
    const headers = { ...(header && { 'WWW-Authenticate': header }), ...error.headers };
    const message = translate?.(error, request) ?? error.message;
    return new Refusal(status, code, message, { values, challenge, cause, headers });
  }

  async function check(stages: Stages, request: GuardRequest): Promise<Access> {
    const refuse = (error: unknown): never => {
      throw completed(error, stages, request);
    };
    const admitted = await admit(stages, request, shared).catch(refuse);
    const here = [request.path, request.query.toString()].filter(Boolean).join('?');
    return {
      ...admitted,
      checkObject: (object) => permitObject(stages, admitted, object).catch(refuse),
      urlFor(version, path = here) {
        demand(stages.version, 'urlFor needs a route with versions');
        demand(path.startsWith('/'), 'urlFor takes a path that starts with /');
        return request.baseUrl + stages.version.locate(version, path, request);
      },
    };
  }

  return {
    metadata,
    route(policy = {}) {
      const stages = stagesOf(options, policy);
      return {
        vary: stages.version?.vary,
        check: (request) => check(stages, baseUrl ? { ...request, baseUrl } : request),
      };
    },
  };
}
