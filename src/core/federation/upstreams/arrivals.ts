import { z } from 'zod';
import { AppError } from '../../../base/errors.js';
import { parseInput } from '../../../base/input.js';
import { upstreamName, type Upstream } from '../../../config/upstream.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { AccessWing } from '../../access/access.js';
import { startOf, type SignedIn } from '../../access/sessions/sessions.js';
import type { Need } from '../../access/sign-in/policy.js';
import { newEmail, username, type NewAccount } from '../../people/accounts/fields.js';
import type { People } from '../../people/people.js';
import { markOf, type Proof } from '../../people/proofs/proofs.js';
import type { Tongue } from '../../platform/mail/mailer.js';
import type { Platform } from '../../platform/platform.js';
import { requireAdmitted } from './admission.js';
import { upstreamWith } from './configured.js';
import type { Identity } from './connector.js';
import { upstreamFault } from './errors.js';
import type { Identities, Owner } from './identities.js';
import { TICKET_LIFETIME, Tickets, type Browser } from './tickets.js';

/** Somebody who has come back from an upstream. */
export interface Arrival {
  upstream: string;
  identity: Identity;
  next?: string;
  /** When they proved it to the upstream, if it says. */
  provedAt?: number;
  /** When the upstream was told to ask them again, if it was. */
  askedAt?: number;
}

/** An identity that may join an account, once the person has signed in to that account after `since`. */
export interface Proposal extends Arrival {
  accountId: string;
  since: number;
}

/** The sign-in, or the step that is still to take and its ticket. */
export type Outcome = { account: Account; proof: Proof } | { step: 'link' | 'welcome'; token: string };

type Parts = Pick<Platform, 'issuer' | 'clock' | 'audit' | 'mailer' | 'links'> &
  Pick<People, 'accounts' | 'registration'> &
  Pick<AccessWing, 'policy' | 'sessions'> & { identities: Identities } & Pick<Platform, 'config'>;

/** Decides what becomes of an identity: a sign-in, a new account, or a link to an account that exists. */
export class Arrivals {
  readonly proposals: Tickets<Proposal>;
  /** Newcomers for whose address the upstream does not vouch. */
  readonly newcomers: Tickets<Arrival>;
  /** The same, in the link that was mailed to the address that they gave. */
  readonly confirmations: Tickets<Arrival>;

  constructor(private readonly core: Parts) {
    this.proposals = new Tickets(core, 'upstream-link');
    this.newcomers = new Tickets(core, 'upstream-welcome');
    this.confirmations = new Tickets(core, 'upstream-confirm');
  }

  async receive(arrival: Arrival, browser: Browser, mayRegister = true): Promise<Outcome> {
    const { accounts, clock, audit } = this.core;
    const { identity } = arrival;
    const upstream = upstreamWith(this.core.config, arrival.upstream);
    const owner = await this.core.identities.ownerOf(upstream, identity);
    const account = owner?.account;
    if (owner && account?.status === 'active') return this.#signIn(arrival, owner);
    if (account) {
      await audit.record('sign_in.failed', {
        accountId: account.id,
        details: { method: 'upstream', reason: 'account_disabled' },
      });
      throw new AppError('account_disabled', 403, 'This account is disabled.');
    }

    // An address that is only claimed is never looked up, so nothing shows whether it is known.
    const address = identity.emailVerified ? identity.email : undefined;
    const holder = address && (await accounts.findByEmail(address));
    if (holder) return this.propose({ ...arrival, accountId: holder.id, since: clock.now() }, browser);
    if (!mayRegister || !this.#isOpen(upstream)) throw upstreamFault('unknown', upstream);
    if (!address) return { step: 'welcome', token: await this.newcomers.issue(arrival, browser) };
    return this.#register(arrival, { email: address, emailVerified: true });
  }

  async propose(proposal: Proposal, browser: Browser): Promise<Outcome> {
    requireAdmitted(upstreamWith(this.core.config, proposal.upstream), proposal.identity);
    return { step: 'link', token: await this.proposals.issue(proposal, browser) };
  }

  /** What the browser must still do before the identity may join the account, if anything. */
  async needs({ accountId, since }: Proposal, signedIn: SignedIn | undefined): Promise<Need | undefined> {
    if (signedIn?.account.id !== accountId || startOf(signedIn.session) < since) return 'sign_in';
    return this.core.policy.needs('change_way_in', this.core.sessions.holderOf(signedIn));
  }

  accept(token: string, browser: Browser, signedIn: SignedIn | undefined): Promise<void> {
    return this.proposals.use(token, browser, async (proposal) => {
      if (await this.needs(proposal, signedIn))
        throw new AppError('upstream_unproven', 403, 'Sign in to the account first.');
      await this.core.identities.link(
        upstreamWith(this.core.config, proposal.upstream),
        proposal.identity,
        proposal.accountId,
      );
    });
  }

  /** Mails the same link whether or not the address is known. */
  async askToConfirm(
    token: string,
    browser: Browser,
    input: unknown,
    { language, uiLocales }: Tongue,
  ): Promise<void> {
    const { mailer, issuer } = this.core;
    const arrival = await this.newcomers.peek(token, browser);
    const to = parseInput(z.object({ email: newEmail }), input).email;
    await mailer.admit(to, 'upstream');
    const identity = { ...arrival.identity, email: to, emailVerified: true };
    const mailed = await this.confirmations.issue({ ...arrival, identity }, browser);
    await mailer.send({
      to,
      kind: 'upstream_confirm',
      languages: [language],
      uiLocales,
      link: `${issuer}/upstream/confirm?token=${mailed}`,
      values: {
        name: upstreamName(upstreamWith(this.core.config, arrival.upstream)),
        lifetime: mailer.describeLifetime(TICKET_LIFETIME, [language]),
      },
    });
  }

  confirm(token: string, browser: Browser): Promise<Outcome> {
    return this.confirmations.use(token, browser, (arrival) => this.receive(arrival, browser));
  }

  /** For a server that sends no mail, and so can confirm no address. */
  registerByUsername(token: string, browser: Browser, input: unknown): Promise<Outcome> {
    return this.newcomers.use(token, browser, (arrival) =>
      this.#register(arrival, parseInput(z.object({ username }), input)),
    );
  }

  #isOpen(upstream: Upstream): boolean {
    return this.core.registration.isWanted(upstream.registration);
  }

  #signIn({ upstream, provedAt, askedAt }: Arrival, { account, link }: Owner): Outcome {
    const at = provedAt ?? null;
    const proof: Proof = { method: 'upstream', amr: ['fed'], at, askedAt, upstream, restsOn: [markOf(link)] };
    return { account, proof };
  }

  async #register(arrival: Arrival, fields: NewAccount): Promise<Outcome> {
    const { upstream: id, identity } = arrival;
    const { accounts } = this.core;
    const upstream = upstreamWith(this.core.config, id);
    if (!this.#isOpen(upstream)) throw upstreamFault('unknown', upstream);
    const prepared = await accounts.prepare({ ...fields, name: identity.name });
    const account = { ...prepared, profile: { ...identity.profile, ...prepared.profile } };
    try {
      const link = await this.core.identities.link(upstream, identity, account.id, (after) =>
        accounts.insert(account, after),
      );
      return this.#signIn(arrival, { account, link });
    } catch (error) {
      // Another tab got there first.
      const lost = error instanceof AppError && error.code === 'upstream_taken';
      const owner = lost ? await this.core.identities.ownerOf(upstream, identity) : undefined;
      if (owner?.account.status === 'active') return this.#signIn(arrival, owner);
      throw error;
    }
  }
}
