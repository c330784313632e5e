import { digest } from '../../base/hashing.js';
import { randomId, randomSecret } from '../../base/random.js';
import type { Account } from '../../storage/contract/accounts.js';
import type { StateTable } from '../../storage/contract/state.js';
import type { Core } from '../core.js';
import { isMultiFactor } from '../factors/assurance.js';

/** A signed-in browser. Each sign-in writes a new record under a new cookie, so nothing races to update one. */
export interface Session {
  /** Names the browser's session, and stays the same when its person signs in again. */
  sid: string;
  accountId: string;
  stamp: string;
  authTime: number;
  /** How the person proved who they are, in RFC 8176's words. */
  amr: string[];
  address?: string;
  userAgent?: string;
}

export interface SignedIn {
  /** The hash of the cookie. */
  id: string;
  session: Session;
  account: Account;
}

type Parts = Pick<Core, 'config' | 'state' | 'clock' | 'origins' | 'accounts' | 'grants' | 'audit'>;

export class Sessions {
  readonly #table: StateTable<Session>;

  constructor(private readonly core: Parts) {
    this.#table = core.state.table('session');
  }

  async find(cookie: string | undefined): Promise<SignedIn | undefined> {
    const entry = cookie ? await this.#table.get(digest(cookie)) : undefined;
    const account =
      entry && (await this.core.accounts.findStanding(entry.value.accountId, entry.value.stamp));
    return account && { id: entry.id, session: entry.value, account };
  }

  /** Call only once every check has passed. `previous` is whoever the browser was signed in as. */
  async start(account: Account, amr: string[], previous?: SignedIn): Promise<SignedIn & { cookie: string }> {
    const { clock, origins, audit } = this.core;
    const renews = previous?.account.id === account.id;
    if (previous && !renews) await this.signOut(previous);

    const { address, userAgent } = origins.current;
    const sid = renews ? previous.session.sid : randomId();
    const authTime = clock.now();
    const session: Session = {
      sid,
      accountId: account.id,
      stamp: account.stamp,
      authTime,
      amr,
      address,
      userAgent,
    };
    const { id, cookie } = await this.#save(session);
    if (renews) await this.#table.delete([previous.id]);

    origins.current.actor = `account:${account.id}`;
    await audit.record('sign_in.succeeded', { accountId: account.id, details: { amr } });
    return { id, session, account, cookie };
  }

  /**
   * Adds a second factor to a session, unless it has just ended. The cookie changes, so a copy of the old one
   * gains nothing. `authTime` stays: the first factor is no fresher than it was.
   */
  async raise(
    { id, account }: SignedIn,
    amr: string[],
  ): Promise<(SignedIn & { cookie: string }) | undefined> {
    const before = await this.#table.take(id);
    if (!before) return undefined;
    const session = { ...before, amr };
    const raised = await this.#save(session);
    await this.core.audit.record('sign_in.stepped_up', {
      accountId: account.id,
      details: { amr },
    });
    return { ...raised, session, account };
  }

  /** Whether a sign-in at this time still counts for a sensitive change. */
  isRecent(authTime: number): boolean {
    return this.core.clock.now() - authTime < this.core.config.lifetimes.recent_sign_in;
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
      .filter(({ stamp }) => stamp === account.stamp)
      .sort((a, b) => b.authTime - a.authTime)
      .filter(({ sid }, index, all) => all.findIndex((other) => other.sid === sid) === index);
  }

  /** Apps that were given `offline_access` stay connected (OpenID Connect Core, 11). */
  async signOut({ account, session }: SignedIn): Promise<void> {
    await this.#end(account.id, (sid) => sid === session.sid, false);
    await this.core.audit.record('session.signed_out', {
      accountId: account.id,
      details: { device_id: session.sid },
    });
  }

  /** Signs a device out from afar, with every token that was issued through it. With no `sid`, all of them. */
  async revoke(accountId: string, sid?: string): Promise<void> {
    await this.#end(accountId, (other) => sid === undefined || other === sid, true);
    await this.core.audit.record('session.revoked', {
      accountId,
      details: sid === undefined ? { all: true } : { device_id: sid },
    });
  }

  /** Signs out the browsers that have passed no second factor, but for the one that is about to. */
  async endSingleFactor(accountId: string, spared?: string): Promise<void> {
    const entries = await this.#table.listByOwner(accountId);
    const sids = new Set<string | undefined>(
      entries
        .filter(({ value }) => value.sid !== spared && !isMultiFactor(value.amr))
        .map(({ value }) => value.sid),
    );
    if (sids.size > 0) await this.#end(accountId, (sid) => sids.has(sid), false);
  }

  async #save(session: Session): Promise<{ id: string; cookie: string }> {
    const cookie = randomSecret();
    const id = digest(cookie);
    const expiresAt = session.authTime + this.core.config.lifetimes.session;
    await this.#table.put(id, session, { expiresAt, owner: session.accountId });
    return { id, cookie };
  }

  async #end(accountId: string, chosen: (sid?: string) => boolean, offlineToo: boolean): Promise<void> {
    const entries = await this.#table.listByOwner(accountId);
    await this.#table.delete(entries.filter(({ value }) => chosen(value.sid)).map(({ id }) => id));
    await this.core.grants.endWhere(
      accountId,
      (grant) => chosen(grant.sid) && (offlineToo || !grant.scopes.includes('offline_access')),
    );
  }
}
