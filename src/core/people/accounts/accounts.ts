import { z } from 'zod';
import { AppError, notFound, taken } from '../../../base/errors.js';
import { parseInput } from '../../../base/input.js';
import { randomId } from '../../../base/random.js';
import { ADMIN_ROLE } from '../../../config/values.js';
import type { Account, AccountChanges, AccountQuery } from '../../../storage/contract/accounts.js';
import { fillPage, type Page } from '../../../storage/contract/page.js';
import type { Step } from '../../platform/acts/acts.js';
import type { Job } from '../../platform/jobs/jobs.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import type { PasswordHasher } from '../passwords/hasher.js';
import { checkNewPassword } from '../passwords/policy.js';
import {
  findByEmail,
  findByLogin,
  holdersOf,
  makeRoomFor,
  rivalFor,
  withEmailLock,
} from './address-holders.js';
import {
  accountChanged,
  emailFor,
  isAdministrator,
  newAccountSchema,
  roles,
  type NewAccount,
} from './fields.js';
import { searchAccounts } from './search.js';
import { dropRecords } from './ways-in.js';

type Parts = Pick<Platform, 'config' | 'clock' | 'directory' | 'state' | 'audit' | 'acts'> & {
  hasher: PasswordHasher;
};

export class Accounts {
  readonly #droppingRecords: (payload: { accountId: string; at: number }) => Step;

  constructor(private readonly core: Parts) {
    this.#droppingRecords = core.acts.define(
      'drop-records',
      ({ accountId, at }) => dropRecords(core, accountId, at),
      { canWait: true },
    );
  }

  /** For signing in: finds an account by its email or its username, however that is spelt. */
  findByLogin(login: string): Promise<Account | undefined> {
    return findByLogin(this.core.directory.accounts, login);
  }

  /** For mail: never an account whose address only looks like this one. */
  findByEmail(address: string): Promise<Account | undefined> {
    return findByEmail(this.core.directory.accounts, address);
  }

  /** Who has this very mailbox, as an email or as an imported username. */
  async holderOf(address: string): Promise<Account | undefined> {
    return (await holdersOf(this.core.directory.accounts, address))[0]?.account;
  }

  list(query: AccountQuery): Promise<Page<Account>> {
    return searchAccounts(this.core.directory.accounts, query);
  }

  count(): Promise<number> {
    return this.core.directory.accounts.count();
  }

  find(id: string): Promise<Account | undefined> {
    return this.core.directory.accounts.find('id', id);
  }

  async get(id: string): Promise<Account> {
    const account = await this.find(id);
    if (!account) throw notFound('There is no such account.');
    return account;
  }

  /** The account behind a session, a grant or a link, unless it has since been disabled, deleted or restamped. */
  async findStanding(id: string, stamp: string): Promise<Account | undefined> {
    const account = await this.core.directory.accounts.find('id', id);
    return account?.status === 'active' && account.stamp === stamp ? account : undefined;
  }

  /** Checks the fields and hashes the password, but stores nothing. */
  async prepare(input: NewAccount): Promise<Account> {
    const {
      email = null,
      username = null,
      name,
      password,
      roles,
      emailVerified,
    } = parseInput(newAccountSchema, input);
    const passwordHash =
      password === undefined ? null : await this.hashNewPassword(password, { email, username });
    const now = this.core.clock.now();
    return {
      id: randomId(),
      email,
      emailVerified: email !== null && emailVerified,
      username,
      externalId: null,
      passwordHash,
      roles,
      status: 'active',
      stamp: randomId(),
      vouched: roles.length > 0,
      profile: name ? { name } : {},
      createdAt: now,
      updatedAt: now,
    };
  }

  async insert(account: Account, after?: () => Promise<Step[]>): Promise<Account> {
    const { accounts } = this.core.directory;
    if (await rivalFor(accounts, account.id, account.email)) throw taken('email');
    await makeRoomFor(this.core, account);
    const subject = { accountId: account.id, details: { roles: account.roles } };
    await this.core.audit.act('account.created', { ...subject, after }, async (job) => {
      const field = await accounts.insert(account, job);
      if (field) throw taken(field);
      if (!(await rivalFor(accounts, account.id, account.email))) return;
      await accounts.delete(account.id);
      await this.core.acts.cancel(job);
      throw taken('email');
    });
    return account;
  }

  async create(input: NewAccount): Promise<Account> {
    return this.insert(await this.prepare(input));
  }

  /** Writes checked values. With `expected`, only while the account still has that stamp. */
  async update(
    id: string,
    changes: AccountChanges,
    expected?: Pick<Account, 'stamp'>,
    job?: Job,
  ): Promise<Account> {
    const { directory, clock } = this.core;
    const result = await directory.accounts.update(
      id,
      { ...changes, updatedAt: clock.now() },
      expected && { stamp: expected.stamp },
      job,
    );
    if (result.outcome === 'taken') throw taken(result.field);
    if (result.outcome === 'updated') return result.account;
    throw expected ? accountChanged() : notFound('There is no such account.');
  }

  /** Sets an address that has been confirmed, while the account still has its stamp. */
  async setEmail(account: Account, address: string, job: Job): Promise<Account> {
    const { id } = account;
    const { accounts } = this.core.directory;
    await makeRoomFor(this.core, { id, email: emailFor(account, address) });
    return withEmailLock(this.core, id, async () => {
      const before = await this.get(id);
      const email = emailFor(before, address);
      // One of two old accounts that share a mailbox may still confirm what it has.
      const isContested = async (): Promise<boolean> =>
        email !== before.email && (await rivalFor(accounts, id, email)) !== undefined;
      if (await isContested()) throw taken('email');
      const changed = await this.update(id, { email, emailVerified: true }, account, job);
      if (!(await isContested())) return changed;
      await this.update(id, { email: before.email, emailVerified: before.emailVerified });
      await this.core.acts.cancel(job);
      throw taken('email');
    });
  }

  checkNewPassword(password: string, owner: Partial<Pick<Account, 'email' | 'username'>>): Promise<void> {
    return checkNewPassword(password, this.core.config.passwords.min_length, [owner.email, owner.username]);
  }

  async hashNewPassword(password: string, owner: Pick<Account, 'email' | 'username'>): Promise<string> {
    await this.checkNewPassword(password, owner);
    return this.core.hasher.hash(password);
  }

  /** The new stamp ends every token, session and link of the account. */
  async setPassword(account: Account, password: string, how: 'changed' | 'reset'): Promise<Account> {
    const passwordHash = await this.hashNewPassword(password, account);
    return this.core.audit.act(`password.${how}`, { accountId: account.id }, (job) =>
      this.update(account.id, { passwordHash, stamp: randomId() }, account, job),
    );
  }

  async setRoles(id: string, names: unknown): Promise<Account> {
    const changes = parseInput(z.object({ roles }), { roles: names });
    // A role that version 0.1.0 gave is recorded nowhere else.
    const vouches = changes.roles.length > 0 || (await this.get(id)).roles.length > 0;
    const write = (): Promise<Account> =>
      this.core.audit.act('account.roles_changed', { accountId: id, details: changes }, (job) =>
        this.update(id, { ...changes, ...(vouches && { vouched: true }) }, undefined, job),
      );
    return changes.roles.includes(ADMIN_ROLE) ? write() : this.#sparingLastAdministrator(id, write);
  }

  /** The new stamp keeps what was ended from coming back when the account is enabled again. */
  async disable(id: string): Promise<Account> {
    return this.#sparingLastAdministrator(id, () =>
      this.core.audit.act('account.disabled', { accountId: id }, (job) =>
        this.update(id, { status: 'disabled', stamp: randomId() }, undefined, job),
      ),
    );
  }

  enable(id: string): Promise<Account> {
    return this.core.audit.act('account.enabled', { accountId: id }, (job) =>
      this.update(id, { status: 'active' }, undefined, job),
    );
  }

  async delete(id: string, after?: () => Step[]): Promise<void> {
    const { directory, audit, clock } = this.core;
    const along = [this.#droppingRecords({ accountId: id, at: clock.now() })];
    await this.#sparingLastAdministrator(id, () =>
      audit.act('account.deleted', { accountId: id, along, after }, (job) =>
        directory.accounts.delete(id, job),
      ),
    );
  }

  async hasAdministrator(besides?: string): Promise<boolean> {
    const filter = { role: ADMIN_ROLE, status: 'active' } as const;
    const { accounts } = this.core.directory;
    const { items } = await fillPage((page) => accounts.list({ ...filter, ...page }), { limit: 2 }, Infinity);
    return items.some(({ id }) => id !== besides);
  }

  /** Refuses if the account is the last administrator. */
  async requireAnotherAdministrator(account: Account): Promise<void> {
    if (isAdministrator(account) && !(await this.hasAdministrator(account.id))) {
      throw new AppError('last_administrator', 409, 'This is the last administrator. Appoint another first.');
    }
  }

  async #sparingLastAdministrator<T>(id: string, removal: () => Promise<T>): Promise<T> {
    const account = await this.get(id);
    if (!isAdministrator(account)) return removal();
    // Two administrators who removed each other at once would each see the other remain.
    return withLock(this.core, 'administrators', async () => {
      await this.requireAnotherAdministrator(account);
      return removal();
    });
  }
}
