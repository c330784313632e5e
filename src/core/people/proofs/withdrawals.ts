import { notFound } from '../../../base/errors.js';
import type { EventType } from '../../../base/event-types.js';
import { randomId } from '../../../base/random.js';
import type { Account, AccountChanges } from '../../../storage/contract/accounts.js';
import type { Step } from '../../platform/acts/acts.js';
import type { AuditSubject } from '../../platform/audit/audit.js';
import type { Job } from '../../platform/jobs/jobs.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import { accountChanged } from '../accounts/fields.js';
import { credentialsOf, type Credential } from '../accounts/ways-in.js';
import { isMultiFactor } from './assurance.js';
import { markOf, proofsOf, restsOnAny, withoutCredentials, type Holder, type SignIn } from './proofs.js';

/** Beyond this many, the account gets a new stamp, which ends every sign-in and empties the list. */
const MOST_WITHDRAWN = 100;

type Parts = Pick<Platform, 'directory' | 'state' | 'clock' | 'acts' | 'audit'>;

// What ends a sign-in is written on the account, which every check reads anyway. So it holds at the next request
// on every node, and also for a sign-in that was under way at that moment.

/** Whether nothing has been taken back that the sign-in rests on. `sid` is its browser session's. */
export function isUpheld({ withdrawn, singleFactor }: Account, signIn: SignIn & { sid?: string }): boolean {
  if (withdrawn && proofsOf(signIn).some((proof) => restsOnAny(proof, withdrawn))) return false;
  return (
    !singleFactor ||
    isMultiFactor(signIn.amr) ||
    signIn.singleFactorStamp === singleFactor.stamp ||
    (signIn.sid !== undefined && signIn.sid === singleFactor.spared)
  );
}

/** The change to an account that ends every sign-in with no second factor, but for those of one browser. */
export function endingSingleFactor(spared: string | undefined): AccountChanges {
  return { singleFactor: { stamp: randomId(), spared } };
}

interface Withdrawal {
  accountId: string;
  marks: string[];
}

interface Writing {
  changes?: AccountChanges;
  /** Only while the account has this stamp. */
  expected?: Pick<Account, 'stamp'>;
  job?: Job;
}

/** Takes credentials back. The account's write is what takes effect; a credential that is not yet deleted opens nothing. */
export class Withdrawals {
  readonly #deleting: (payload: Withdrawal) => Step;
  readonly #replacing: (payload: Withdrawal & { singleFactor?: { spared?: string } }) => Step;

  constructor(private readonly core: Parts) {
    this.#deleting = core.acts.define('delete-credentials', (payload) => this.#delete(payload));
    this.#replacing = core.acts.define('withdraw-replaced', async ({ accountId, marks, singleFactor }) => {
      if (await core.directory.accounts.find('id', accountId))
        await this.#write(accountId, marks, {
          changes: singleFactor && endingSingleFactor(singleFactor.spared),
        });
    });
  }

  /** Every change to an account's factors happens in here, so that none undoes another. */
  locked<T>(accountId: string, work: () => Promise<T>): Promise<T> {
    return withLock(this.core, `factors:${accountId}`, work);
  }

  /** The act that removes credentials, and ends every sign-in that rests on one. */
  async remove<T extends EventType>(
    type: T,
    subject: AuditSubject<T> & { accountId: string },
    credentials: Credential[],
    changes?: AccountChanges,
  ): Promise<Account> {
    const { accountId } = subject;
    const account = await this.core.directory.accounts.find('id', accountId);
    const marks = credentials.map(markOf);
    // An earlier attempt took effect, and has its event.
    if (account && marks.length > 0 && marks.every((mark) => account.withdrawn?.includes(mark))) {
      await this.#delete({ accountId, marks });
      return account;
    }
    return this.core.audit.act(type, { ...subject, along: [this.#deleting({ accountId, marks })] }, (job) =>
      this.#write(accountId, marks, { changes, job }),
    );
  }

  /** Lets the holder's own sign-in outlive these credentials. Call it before they are withdrawn. */
  async spare(holder: Holder, credentials: Credential[]): Promise<Holder> {
    if (credentials.length === 0) return holder;
    const marks = credentials.map(markOf);
    const left = (await credentialsOf(this.core, holder.account.id))
      .map(markOf)
      .filter((mark) => !marks.includes(mark));
    const revised = withoutCredentials(holder, marks, left);
    await holder.revise?.(revised);
    return revised;
  }

  /** The step after a credential has been written over these. With `singleFactor`, it also ends such sign-ins. */
  replacing(accountId: string, credentials: Credential[], singleFactor?: { spared?: string }): Step {
    return this.#replacing({ accountId, marks: credentials.map(markOf), singleFactor });
  }

  /** The two halves of `remove`, for an act that has more to it. */
  write(accountId: string, credentials: Credential[], writing: Writing): Promise<Account> {
    return this.#write(accountId, credentials.map(markOf), writing);
  }

  deleting(accountId: string, credentials: Credential[]): Step {
    return this.#deleting({ accountId, marks: credentials.map(markOf) });
  }

  #write(id: string, marks: string[], { changes, expected, job }: Writing): Promise<Account> {
    const { accounts } = this.core.directory;
    return withLock(this.core, `withdrawn:${id}`, async () => {
      const withdrawn = [...new Set([...((await accounts.find('id', id))?.withdrawn ?? []), ...marks])];
      const listed =
        withdrawn.length > MOST_WITHDRAWN ? { withdrawn: marks, stamp: randomId() } : { withdrawn };
      const touched = changes?.stamp && { updatedAt: this.core.clock.now() };
      const result = await accounts.update(
        id,
        { ...listed, ...changes, ...touched },
        expected && { stamp: expected.stamp },
        job,
      );
      if (result.outcome === 'updated') return result.account;
      throw expected ? accountChanged() : notFound('There is no such account.');
    });
  }

  /** The choice to be asked for a passkey goes with the last one. */
  async #delete({ accountId, marks }: Withdrawal): Promise<void> {
    const { directory } = this.core;
    const all = await credentialsOf(this.core, accountId);
    const going = all.filter((one) => marks.includes(markOf(one)));
    const hasPasskey = (credentials: Credential[]): boolean =>
      credentials.some(({ type }) => type === 'passkey');
    if (hasPasskey(going) && !hasPasskey(all.filter((one) => !going.includes(one))))
      await directory.accounts.update(accountId, { asksForPasskey: false });
    for (const { id } of going) await directory.records('credentials').delete(id);
  }
}
