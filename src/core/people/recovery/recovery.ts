import { z } from 'zod';
import { AppError } from '../../../base/errors.js';
import { parseInput } from '../../../base/input.js';
import type { Origin } from '../../../base/origin.js';
import { randomId } from '../../../base/random.js';
import type { Account } from '../../../storage/contract/accounts.js';

import type { Step } from '../../platform/acts/acts.js';
import type { JobHandler } from '../../platform/jobs/runner.js';
import { linkExpired } from '../../platform/links.js';
import { languagesOf, type Tongue } from '../../platform/mail/mailer.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from '../accounts/accounts.js';
import { email } from '../accounts/fields.js';
import { credentialsOf, isClaimable, type NamedCredential } from '../accounts/ways-in.js';
import type { Withdrawals } from '../proofs/withdrawals.js';

interface RecoveryLink {
  accountId: string;
  stamp: string;
  /** The address that the link was mailed to. */
  email?: string;
  /** Where the person was heading. */
  next?: string;
}

interface Request extends Tongue {
  email: string;
  next?: string;
}

/** That an account passed to its address's owner, and got this stamp. */
export interface Claim {
  accountId: string;
  stamp: string;
  at: number;
}

type Parts = Pick<
  Platform,
  'config' | 'issuer' | 'clock' | 'directory' | 'links' | 'audit' | 'mailer' | 'jobs' | 'origins'
> & { accounts: Accounts; withdrawals: Withdrawals };

/** Links that let their holder choose an account's password. They sign nobody in, so they skip no second factor. */
export class Recovery {
  readonly lookup: JobHandler<Request & { origin: Origin }> = {
    run: ({ origin, ...request }) => this.core.origins.run({ ...origin }, () => this.#mailLink(request)),
  };

  readonly #afterClaim: ((claim: Claim) => Step)[] = [];

  constructor(private readonly core: Parts) {}

  /** Adds a step to every reset that takes an account from whoever registered it. */
  followClaims(step: (claim: Claim) => Step): void {
    this.#afterClaim.push(step);
  }

  /** The address is looked up in the background, so neither the answer nor its timing says whether it is known. */
  async request({ email: typed, ...context }: Omit<Request, 'email'> & { email: unknown }): Promise<void> {
    this.core.mailer.requireEnabled();
    const fields = parseInput(z.object({ email }), { email: typed });
    await this.core.mailer.admit(fields.email, 'recovery');
    const { address, requestId } = this.core.origins.current;
    // Anybody may ask, so being signed in earns no exemption from the bound on a flood.
    const origin: Origin = { actor: 'anonymous', address, requestId };
    await this.core.jobs.enqueue('recovery', { ...fields, ...context, origin });
  }

  async link(
    account: Account,
    more?: Pick<RecoveryLink, 'email' | 'next'>,
    lifetimeMs?: number,
  ): Promise<string> {
    const link = await this.draftLink(account, more, lifetimeMs);
    await this.core.audit.recordFirst('recovery.issued', { accountId: account.id });
    return link;
  }

  /** The caller records `recovery.issued` before anybody gets it. */
  async draftLink(
    account: Account,
    more: Pick<RecoveryLink, 'email' | 'next'> = {},
    lifetimeMs = this.core.config.lifetimes.recovery_link,
  ): Promise<string> {
    if (account.status !== 'active') throw new AppError('account_disabled', 409, 'This account is disabled.');
    const value: RecoveryLink = { accountId: account.id, stamp: account.stamp, ...more };
    const token = await this.core.links.issue('recovery', value, lifetimeMs, more.email && account.id);

    return `${this.core.issuer}/reset?token=${token}`;
  }

  async read(token: string): Promise<RecoveryLink & { account: Account }> {
    const link = await this.core.links.peek<RecoveryLink>('recovery', token);
    const account = await this.core.accounts.findStanding(link.accountId, link.stamp);
    if (!account || (link.email !== undefined && link.email !== account.email)) throw linkExpired();
    return { ...link, account };
  }

  async reset(token: string, password: string): Promise<Account> {
    const { accounts, links, audit, withdrawals } = this.core;
    const { account, email } = await this.read(token);
    return links.use('recovery', token, async () => {
      const accountId = account.id;
      const passwordHash = await accounts.hashNewPassword(password, account);
      const changes = {
        passwordHash,
        stamp: randomId(),
        ...(email !== undefined && { emailVerified: true }),
      };
      if (!(await isClaimable(this.core, account)))
        return audit.act('password.reset', { accountId }, (job) =>
          accounts.update(accountId, changes, account, job),
        );

      // Whoever registered this address never proved it theirs. What they added must not let them in to its owner's account.
      return withdrawals.locked(accountId, async () => {
        const held = await credentialsOf<NamedCredential>(this.core, accountId);
        const claim = { accountId, stamp: changes.stamp, at: this.core.clock.now() };
        const along = [
          ...this.#afterClaim.map((step) => step(claim)),
          withdrawals.deleting(accountId, held),
          ...(await this.#eventsOfClaim(accountId, held)),
        ];
        return audit.act('password.reset', { accountId, along }, (job) =>
          withdrawals.write(accountId, held, { changes, expected: account, job }),
        );
      });
    });
  }

  async #eventsOfClaim(accountId: string, held: NamedCredential[]): Promise<Step[]> {
    const { audit } = this.core;
    const steps = held.some(({ type }) => type !== 'upstream')
      ? await audit.steps('second_factor.reset', { accountId })
      : [];
    for (const { id, name = '' } of held.filter(({ type }) => type === 'upstream'))
      steps.push(
        ...(await audit.steps('upstream.unlinked', { accountId, details: { name, credential_id: id } })),
      );
    return steps;
  }

  async #mailLink({ email, next, ...tongue }: Request): Promise<void> {
    const { config, accounts, mailer } = this.core;
    const account = await accounts.findByEmail(email);
    if (!account?.email || account.status !== 'active') return;
    const languages = languagesOf(tongue, account);
    // To the address as stored: the one that was typed may only look like it.
    const link = await this.link(account, { email: account.email, next });
    const values = { lifetime: mailer.describeLifetime(config.lifetimes.recovery_link, languages) };
    await mailer.send({
      to: account.email,
      kind: 'recovery',
      languages,
      link,
      values,
      uiLocales: tongue.uiLocales,
    });
  }
}
