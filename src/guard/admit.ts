import type { Access, Attempt, Awaitable, GuardRequest, Principal } from './access.js';
import type { AuthenticationContext, Authenticator } from './authenticate/authenticator.js';
import { demand } from './options.js';
import { judge } from './permit/permission.js';
import type { Stages } from './policy.js';
import { Refusal } from './refusal.js';
import type { Counter } from './throttle/counter.js';

/** What all the routes of one guard share. */
export interface Shared {
  counter: Counter;
  clock: { now(): number };
  /** Who each authenticator found for a request, so that a second guard on its way does not ask again. */
  found: WeakMap<object, Map<Authenticator, Principal>>;
}

async function authenticate(
  stages: Stages,
  request: GuardRequest,
  shared: Shared,
): Promise<Principal | undefined> {
  const found = shared.found.get(request.native) ?? new Map<Authenticator, Principal>();
  let unclaimed: Refusal | undefined;
  const context: AuthenticationContext = {
    now: () => shared.clock.now(),
    decline: (refusal) => void (unclaimed ??= refusal),
    isFirstUse: (key, periodMs) => shared.counter.isFirstUse(request.native, key, periodMs),
  };
  for (const authenticator of stages.authenticators) {
    const principal = found.get(authenticator) ?? (await authenticator.authenticate(request, context));
    if (!principal) continue;
    demand(
      typeof principal.subject === 'string' && principal.subject,
      'a principal needs a subject, as text',
    );
    shared.found.set(request.native, found.set(authenticator, principal));
    return principal;
  }
  if (unclaimed) throw unclaimed;
  return undefined;
}

async function permit(stages: Stages, attempt: Attempt, object?: unknown): Promise<void> {
  const verdict = await judge(stages.permission, attempt, object);
  if (typeof verdict === 'string') return;
  // RFC 9110, section 15.5.2: a 401 needs a challenge, and with no authenticator there is none.
  if (!attempt.principal && stages.authenticators.length > 0) {
    throw new Refusal(401, 'not_authenticated', 'This request needs credentials.');
  }
  const { code = 'permission_denied', message = 'You do not have permission to do this.', scopes } = verdict;
  const scope = scopes?.join(' ');
  const details = scope ? { values: { scope }, challenge: { error: 'insufficient_scope', scope } } : {};
  throw new Refusal(403, code, message, details);
}

export async function permitObject<T>(
  stages: Stages,
  attempt: Attempt,
  object: Awaitable<T | null | undefined>,
): Promise<T> {
  // A query that the handler forgot to await must not be judged in place of its result.
  const loaded = await object;
  if (loaded === undefined || loaded === null)
    throw new Refusal(404, 'not_found', 'There is no such object.');
  await permit(stages, attempt, loaded);
  return loaded;
}

const isCallersFault = (error: unknown): error is Refusal => error instanceof Refusal && error.status < 500;

/** Version, authenticate, permit, throttle. An object is loaded last, so that throttles shield the database. */
export async function admit(
  stages: Stages,
  request: GuardRequest,
  shared: Shared,
): Promise<Attempt & Pick<Access, 'object'>> {
  const { counter } = shared;
  const attempt: Attempt = { request, principal: undefined, version: stages.version?.determine(request) };
  await counter.peek(stages.failures, attempt);
  const countAsAnonymous = async (error: unknown): Promise<never> => {
    if (isCallersFault(error) && !attempt.principal) {
      const counting = stages.throttles.filter(({ countsFailures }) => countsFailures);
      await counter.count(counting, attempt);
    }
    throw error;
  };
  const principal = await authenticate(stages, request, shared).catch(async (error: unknown) => {
    // No credential was tried, and any site's page could otherwise lock its visitor's address out.
    if (isCallersFault(error) && error.code !== 'csrf_failed') await counter.count(stages.failures, attempt);
    return countAsAnonymous(error);
  });
  // Guesses sent at once all pass the first look. Past the limit, a right one must be answered as a wrong one is.
  // Reserving a place beforehand would refuse a burst of good requests.
  if (principal) await counter.peek(stages.failures, attempt);
  attempt.principal = principal;
  await permit(stages, attempt).catch(countAsAnonymous);
  await counter.count(stages.throttles, attempt);
  return {
    ...attempt,
    object: stages.load && (await permitObject(stages, attempt, stages.load(attempt))),
  };
}
