import { SECOND } from '../../../base/clock.js';
import { AppError, messageOf } from '../../../base/errors.js';
import { randomSecret } from '../../../base/random.js';
import { mustTellTime, type Upstream } from '../../../config/upstream.js';
import type { AccessWing } from '../../access/access.js';
import type { People } from '../../people/people.js';
import { limitsOf, networkOf, spend } from '../../platform/limits.js';
import type { Platform } from '../../platform/platform.js';
import { Arrivals, type Arrival, type Outcome } from './arrivals.js';
import { upstreamWith } from './configured.js';
import type { Checks, Identity, Wishes } from './connector.js';
import { upstreamFault } from './errors.js';
import { Identities } from './identities.js';
import type { Remote } from './remote.js';
import { ticketExpired, Tickets, type Browser } from './tickets.js';

const CLOCK_TOLERANCE = 30 * SECOND;
const NO_CHOOSER = ['invalid_request', 'account_selection_required'];

/** Why somebody is sent to an upstream. */
export interface Errand extends Wishes {
  next?: string;
  /** They are proving again who they are, and do not want a new account. */
  again?: boolean;
  /** The id of the account that they want to link. */
  linkTo?: string;
}

interface Trip extends Errand, Omit<Checks, 'state'> {
  upstream: string;
  startedAt: number;
}

type Parts = Pick<
  Platform,
  | 'config'
  | 'issuer'
  | 'clock'
  | 'log'
  | 'origins'
  | 'directory'
  | 'state'
  | 'audit'
  | 'proxy'
  | 'mailer'
  | 'links'
> &
  Pick<People, 'accounts' | 'registration' | 'withdrawals'> &
  Pick<AccessWing, 'policy' | 'sessions'>;

/** Sign-in through other providers. A trip's ticket is its `state` parameter. */
export class Upstreams {
  readonly identities: Identities;
  readonly arrivals: Arrivals;
  readonly trips: Tickets<Trip>;
  readonly #remotes = new Map<string, Remote>();

  constructor(private readonly core: Parts) {
    this.identities = new Identities(core);
    this.arrivals = new Arrivals({ ...core, identities: this.identities });
    this.trips = new Tickets(core, 'upstream-trip');
  }

  get(id: string): Upstream {
    return upstreamWith(this.core.config, id);
  }

  /** Gives the URL to send the browser to. */
  async begin(id: string, errand: Errand, browser: Browser): Promise<string> {
    const { state, origins, config } = this.core;
    await spend(
      state.windows,
      limitsOf([`upstream:${networkOf(origins)}`, config.throttles.upstream_starts]),
    );
    const remote = await this.#remote(this.get(id));
    const secrets = { nonce: randomSecret(), verifier: randomSecret() };
    const trip = { ...errand, ...secrets, upstream: id, startedAt: this.core.clock.now() };
    const ticket = await this.trips.issue(trip, browser);
    return remote.authorizationUrl(
      { ...secrets, state: ticket },
      { ...errand, maxAge: maxAgeToAsk(this.get(id), errand) },
    );
  }

  /** Some providers refuse `prompt=select_account`. If that is what came back, gives the URL of a trip that asks for a sign-in instead. */
  async beginAgain(id: string, query: string, browser: Browser): Promise<string | undefined> {
    const answer = new URLSearchParams(query);
    if (this.get(id).preset || !NO_CHOOSER.includes(answer.get('error') ?? '')) return undefined;
    const state = answer.get('state') ?? '';
    const trip = await this.trips.peek(state, browser);
    if (trip.upstream !== id || trip.choose !== 'select_account') return undefined;
    return this.trips.use(state, browser, () => this.begin(id, { ...trip, choose: 'login' }, browser));
  }

  /** Takes the query that the browser brought back. The trip is over whatever the upstream then says. */
  async complete(id: string, query: string, browser: Browser): Promise<Outcome> {
    const upstream = this.get(id);
    const state = new URLSearchParams(query).get('state') ?? '';
    const trip = await this.trips.use(state, browser, (value) => Promise.resolve(value));
    if (trip.upstream !== id) throw ticketExpired();
    try {
      const identity = await (await this.#remote(upstream)).identify(query, { ...trip, state });
      if (!isFreshEnough(upstream, trip, identity)) throw upstreamFault('stale', upstream);

      const arrival = {
        upstream: id,
        identity,
        next: trip.next,
        ...timesOf(upstream, trip, identity, this.core.clock.now()),
      };
      return await (trip.linkTo
        ? this.arrivals.propose({ ...arrival, accountId: trip.linkTo, since: 0 }, browser)
        : this.arrivals.receive(arrival, browser, !trip.again));
    } catch (error) {
      if (error instanceof AppError && error.code === 'upstream_not_admitted')
        this.core.log.info(
          { cause: messageOf(error.cause), request_id: this.core.origins.current.requestId },
          error.message,
        );
      // `Arrivals` records the refusal of a disabled account, which it can name.
      if (!trip.linkTo && error instanceof AppError && error.code !== 'account_disabled')
        await this.core.audit.record('sign_in.failed', {
          details: { method: 'upstream', reason: error.code },
        });
      throw error;
    }
  }

  async #remote(upstream: Upstream): Promise<Remote> {
    const { Remote } = await import('./remote.js');
    const remote =
      this.#remotes.get(upstream.id) ??
      new Remote(upstream, `${this.core.issuer}/upstream/${upstream.id}/callback`, this.core);
    this.#remotes.set(upstream.id, remote);
    return remote;
  }
}

/** An upstream that may give no time is always told to ask again: nothing else would show how old its sign-in is. */
function maxAgeToAsk(upstream: Upstream, { maxAge }: Errand): number | undefined {
  return maxAge === undefined || mustTellTime(upstream) ? maxAge : 0;
}

/** The upstream's clock is not ours, so its time cannot show that the proof came after the trip began. `askedAt` does. */
function timesOf(
  upstream: Upstream,
  trip: Trip,
  { authTime }: Identity,
  now: number,
): Pick<Arrival, 'provedAt' | 'askedAt'> {
  const askedAgain =
    maxAgeToAsk(upstream, trip) === 0 && isFreshEnough(upstream, { ...trip, maxAge: 0 }, { authTime });
  return {
    provedAt: authTime === undefined ? undefined : Math.min(authTime, now),
    askedAt: askedAgain ? trip.startedAt : undefined,
  };
}

/** The request for a fresh sign-in passes through the browser, which can drop it, so the answer is checked. */
function isFreshEnough(
  upstream: Upstream,
  { maxAge, startedAt }: Trip,
  { authTime }: Pick<Identity, 'authTime'>,
): boolean {
  if (maxAge === undefined) return true;
  if (authTime === undefined) return !mustTellTime(upstream);
  return authTime >= startedAt - maxAge * SECOND - CLOCK_TOLERANCE;
}
