import { digest } from '../../../base/hashing.js';
import { randomId, randomSecret } from '../../../base/random.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { StateTable } from '../../../storage/contract/state.js';
import type { People } from '../../people/people.js';
import { proofsOf, signInOf, type Holder, type SignIn } from '../../people/proofs/proofs.js';
import { isUpheld } from '../../people/proofs/withdrawals.js';
import type { Follower } from '../../platform/audit/audit.js';
import type { Platform } from '../../platform/platform.js';
import type { SignInPolicy } from '../sign-in/policy.js';
import type { Grants, LiveGrant } from '../tokens/grants.js';

/** A signed-in browser. Each sign-in writes a new record under a new cookie, so nothing races to update one. */
export interface Session extends SignIn {
  /** Names the browser's session, and stays the same when its person signs in again. */
  sid: string;
  accountId: string;
  stamp: string;
  /** Read it with `startOf`. */
  startedAt?: number;
  address?: string;
  userAgent?: string;
}

export interface SignedIn {
  /** The hash of the cookie. */
  id: string;
  session: Session;
  account: Account;
}

/** When the browser signed in here, which can be long after its person proved anything to an upstream. */
export const startOf = ({ startedAt, authTime }: Session): number => startedAt ?? authTime;

/** Events after which some of an account's sign-ins may have lost what they rested on. */
export const WITHDRAWS = /^(passkey\.(removed|required)|totp\.|upstream\.unlinked|recovery_codes\.generated)/;

const ENDS_ALL = ['account.deleted', 'credential.disowned', 'second_factor.reset'];

type Parts = Pick<
  Platform,
  'config' | 'directory' | 'state' | 'clock' | 'origins' | 'audit' | 'revocations'
> &
  Pick<People, 'accounts'> & { grants: Grants; policy: SignInPolicy };

export class Sessions {
  /** Deletes the sessions and grants that an event has ended. They stopped working before it was recorded. */
  readonly sweeping: Follower = {
    wants: ({ type }) => WITHDRAWS.test(type) || ENDS_ALL.includes(type),
    handle: ({ accountId = '' }) => this.#sweep(accountId),
  };
  readonly #table: StateTable<Session>;

  constructor(private readonly core: Parts) {
    this.#table = core.state.table('session');
  }

  async find(cookie: string | undefined): Promise<SignedIn | undefined> {
    const entry = cookie ? await this.#table.get(digest(cookie)) : undefined;
    const account =
      entry && (await this.core.accounts.findStanding(entry.value.accountId, entry.value.stamp));
    return account && this.core.policy.stands(account, entry.value)
      ? { id: entry.id, session: entry.value, account }
      : undefined;
  }

  holderOf({ id, session, account }: SignedIn): Holder {
    const revise = async (signIn: SignIn): Promise<void> =>
      void (await this.#table.replace(id, { ...session, ...signInOf(signIn) }));
    return { ...signInOf(session), account, sid: session.sid, revise };
  }

  /** Whether the browser that a grant came from is still signed in. */
  async isOpen({ grant, account }: LiveGrant): Promise<boolean> {
    // The cookie, and so the record's id, changes at a step-up.
    if (grant.sessionId && (await this.#table.get(grant.sessionId))) return true;
    return (await this.list(account)).some(({ sid }) => sid === grant.sid);
  }

  /** Call only once every check has passed. `previous` is whoever the browser was signed in as. */
  async start(holder: Holder, previous?: SignedIn): Promise<SignedIn & { cookie: string }> {
    const { account, amr } = holder;
    const { clock, origins, audit } = this.core;
    const renews = previous?.account.id === account.id;
    if (previous && !renews) await this.signOut(previous);

    const { address, userAgent } = origins.current;
    const sid = renews ? previous.session.sid : randomId();
    const session: Session = {
      ...signInOf(holder),
      sid,
      accountId: account.id,
      stamp: account.stamp,
      startedAt: clock.now(),
      address,
      userAgent,
    };
    origins.current.actor = `account:${account.id}`;
    await audit.recordFirst('sign_in.succeeded', { accountId: account.id, details: { amr } });
    const { id, cookie } = await this.#save(session);
    if (renews) await this.#table.delete([previous.id]);
    return { id, session, account, cookie };
  }

  /**
   * Adds a proof to a session, unless it has just ended. The cookie changes, so a copy of the old one gains
   * nothing. `authTime` stays: the first proof is no fresher than it was.
   */
  async raise(
    { id, account }: SignedIn,
    signIn: SignIn,
  ): Promise<(SignedIn & { cookie: string }) | undefined> {
    const byMail = proofsOf(signIn).at(-1)?.method === 'mail';
    await this.core.audit.recordFirst(byMail ? 'sign_in.confirmed_by_mail' : 'sign_in.stepped_up', {
      accountId: account.id,
      details: { amr: signIn.amr },
    });
    const before = await this.#table.take(id);
    if (!before) return undefined;
    const session = { ...before, ...signInOf(signIn) };
    return { ...(await this.#save(session)), session, account };
  }

  /** Keeps one browser signed in through a change of stamp that ends the others. */
  async keep({ id, session }: SignedIn, changed: Account): Promise<void> {
    await this.#table.replace(id, { ...session, stamp: changed.stamp });
  }

  /** The account's signed-in browsers, the latest first. */
  async list(account: Account): Promise<Session[]> {
    const entries = await this.#table.listByOwner(account.id);
    return entries
      .map(({ value }) => value)
      .filter((session) => session.stamp === account.stamp && this.core.policy.stands(account, session))
      .sort((a, b) => startOf(b) - startOf(a))
      .filter(({ sid }, index, all) => all.findIndex((other) => other.sid === sid) === index);
  }

  /** Apps that were given `offline_access` stay connected (OpenID Connect Core, 11). */
  async signOut({ account: { id: accountId }, session: { sid } }: SignedIn): Promise<void> {
    const { revocations } = this.core;
    const ended = await revocations.ofChoice({ accountId, of: 'browser', sid, offlineToo: false });
    await revocations.act('session.signed_out', { accountId, details: { device_id: sid } }, ended);
  }

  /** Signs a device out from afar, with every token that was issued through it. With no `sid`, all of them. */
  async revoke(accountId: string, sid?: string): Promise<void> {
    const { revocations } = this.core;
    const ended = await revocations.ofChoice(
      sid === undefined
        ? { accountId, of: 'everything' }
        : { accountId, of: 'browser', sid, offlineToo: true },
    );
    const details = sid === undefined ? { all: true } : { device_id: sid };
    await revocations.act('session.revoked', { accountId, details }, ended);
  }

  async #sweep(accountId: string): Promise<void> {
    const [entries, grants] = [
      await this.#table.listByOwner(accountId),
      await this.core.grants.ofAccount(accountId),
    ];
    // Read last, so that it is no older than any of them.
    const account = await this.core.directory.accounts.find('id', accountId);
    const hasEnded = (stamp: string, signIn: SignIn): boolean =>
      account?.stamp !== stamp || !isUpheld(account, signIn);
    await this.#table.delete(entries.filter(({ value }) => hasEnded(value.stamp, value)).map(({ id }) => id));
    await this.core.grants.forget(grants.filter((grant) => hasEnded(grant.accountStamp, grant)));
  }

  async #save(session: Session): Promise<{ id: string; cookie: string }> {
    const cookie = randomSecret();
    const id = digest(cookie);
    const expiresAt = startOf(session) + this.core.config.lifetimes.session;
    await this.#table.put(id, session, { expiresAt, owner: session.accountId });
    return { id, cookie };
  }
}
