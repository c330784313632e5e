import { SECOND } from '../../../base/clock.js';
import { mustTellTime, type Upstream } from '../../../config/upstream.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { Client } from '../../apps/clients/client.js';
import { guardsPassword } from '../../people/factors/factors.js';
import type { People } from '../../people/people.js';
import { isMultiFactor } from '../../people/proofs/assurance.js';
import { proofsOf, type Holder, type SignIn } from '../../people/proofs/proofs.js';
import { isUpheld } from '../../people/proofs/withdrawals.js';
import type { Platform } from '../../platform/platform.js';

interface Demands {
  /** The factor that the account asks for at every sign-in, or any factor that it has. */
  factor?: 'due' | 'held';
  /** The setting under `lifetimes` that says how old the proof may be. */
  within?: 'recent_sign_in' | 'admin_sign_in';
  /** No app may do it for the person, unless it is the operator's own or is given their password. */
  ownHands?: true;
}

/** Each act also needs the factor that a role or the client requires. */
const ACTS = {
  use: {},
  open: { factor: 'due' },
  change_account: { factor: 'due', within: 'recent_sign_in' },
  change_way_in: { factor: 'due', within: 'recent_sign_in', ownHands: true },
  change_factors: { factor: 'held', within: 'recent_sign_in', ownHands: true },
  /** Setting up the factor that is being asked for. */
  enrol: { within: 'recent_sign_in', ownHands: true },
  administer: { within: 'admin_sign_in' },
} as const satisfies Record<string, Demands>;

export type Act = keyof typeof ACTS;

/** `other_proof` is a factor or a mailed link, for somebody whose upstream gave no time or cannot be made to ask again. */
export type Need = 'own_hands' | 'sign_in' | 'other_proof' | 'second_factor';

export interface Circumstances {
  client?: Client;
  /** The sign-in reaches us through a third party's app, or through a device whose code may have been phished. */
  delegated?: boolean;
  /** The account's password came with this request, and was right. */
  passwordGiven?: boolean;
  /** The time at which the proof had to be recent, if not now. */
  asOf?: number;
}

type Parts = Pick<Platform, 'config' | 'clock'> & Pick<People, 'factors'>;

/** The one answer to "may this sign-in do this now?". Every entrance asks here. */
export class SignInPolicy {
  constructor(private readonly core: Parts) {}

  /** Whether the sign-in still exists at all. The caller has checked the account's stamp. */
  stands(account: Account, signIn: SignIn & { sid?: string }): boolean {
    const upstream = signIn.proofs?.[0]?.upstream;
    return isUpheld(account, signIn) && (upstream === undefined || this.#upstream(upstream) !== undefined);
  }

  /** The act `use`, which reads no store: whether the sign-in has the factor that a role or the client requires. */
  meets(account: Account, { amr }: Pick<SignIn, 'amr'>, client?: Client): boolean {
    return (
      isMultiFactor(amr) || !(client?.metadata.require_second_factor || this.core.factors.isRequired(account))
    );
  }

  /** What the holder must do first, if anything. */
  async needs(act: Act, holder: Holder, given: Circumstances = {}): Promise<Need | undefined> {
    const { factor, within, ownHands }: Demands = ACTS[act];
    const { account } = holder;
    if (!given.passwordGiven) {
      if (ownHands && given.delegated) return 'own_hands';
      const since = within && (given.asOf ?? this.core.clock.now()) - this.core.config.lifetimes[within];
      if (since !== undefined && provedAt(holder) <= since) return this.#toProveAgain(holder);
    }
    if (isMultiFactor(holder.amr) || act === 'enrol') return undefined;
    if (!this.meets(account, holder, given.client)) return 'second_factor';
    if (!factor) return undefined;
    const held = await this.core.factors.list(account.id);
    return (factor === 'held' ? held.enrolled : guardsPassword(account, held)) ? 'second_factor' : undefined;
  }

  /** Whether the sign-in will do for an app that asked, at `since`, for one no older than `maxAge` seconds. */
  isFreshFor(signIn: SignIn, since: number, maxAge: number | undefined): boolean {
    if (maxAge === undefined) return true;
    const [first] = proofsOf(signIn);
    const at = first?.at ?? -Infinity;
    // That an upstream was told to ask again counts only for the request that had it told.
    return Math.max(at, first?.askedAt ?? at) >= since || this.core.clock.now() - at < maxAge * SECOND;
  }

  #toProveAgain(signIn: SignIn): Need {
    const [first] = proofsOf(signIn);
    const upstream = this.#upstream(first?.upstream);
    return upstream && (first?.at === null || !mustTellTime(upstream)) ? 'other_proof' : 'sign_in';
  }

  #upstream(id: string | undefined): Upstream | undefined {
    return this.core.config.upstreams.find((upstream) => upstream.id === id);
  }
}

/** A second step makes a password no fresher. It does stand in for an upstream, which we cannot always make ask. */
function provedAt(signIn: SignIn): number {
  const proofs = proofsOf(signIn);
  const counted = proofs[0]?.method === 'upstream' ? proofs : proofs.slice(0, 1);
  return Math.max(...counted.map(({ at }) => at ?? -Infinity));
}
