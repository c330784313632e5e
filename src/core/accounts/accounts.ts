import { z } from 'zod';
import { AppError, notFound, taken } from '../../base/errors.js';
import { parseInput } from '../../base/input.js';
import { randomId } from '../../base/random.js';
import type { Account, AccountChanges, AccountQuery } from '../../storage/contract/accounts.js';
import type { Page } from '../../storage/contract/page.js';
import type { Core } from '../core.js';
import { withLock } from '../locks.js';
import { checkNewPassword } from '../passwords/policy.js';
import {
  findByEmail,
  findByLogin,
  holdersOf,
  makeRoomFor,
  rivalFor,
  withEmailLock,
} from './address-holders.js';
import { ADMIN_ROLE, emailFor, isAdministrator, newAccountSchema, roles, type NewAccount } from './fields.js';
import { searchAccounts } from './search.js';

type Parts = Pick<Core, 'config' | 'clock' | 'directory' | 'state' | 'audit' | 'hasher'>;

export class Accounts {
  constructor(private readonly core: Parts) {}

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

  async get(id: string): Promise<Account> {
    const account = await this.core.directory.accounts.find('id', id);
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

  async insert(account: Account): Promise<Account> {
    const { accounts } = this.core.directory;
    if (await rivalFor(accounts, account.id, account.email)) throw taken('email');
    await makeRoomFor(this.core, account);
    const field = await accounts.insert(account);
    if (field) throw taken(field);
    if (await rivalFor(accounts, account.id, account.email)) {
      await accounts.delete(account.id);
      throw taken('email');
    }
    await this.core.audit.record('account.created', {
      accountId: account.id,
      details: { roles: account.roles },
    });
    return account;
  }

  async create(input: NewAccount): Promise<Account> {
    return this.insert(await this.prepare(input));
  }

  /** Writes checked values. With `expected`, only while the account still has that stamp. */
  async update(id: string, changes: AccountChanges, expected?: Pick<Account, 'stamp'>): Promise<Account> {
    const { directory, clock } = this.core;
    const result = await directory.accounts.update(
      id,
      { ...changes, updatedAt: clock.now() },
      expected && { stamp: expected.stamp },
    );
    if (result.outcome === 'taken') throw taken(result.field);
    if (result.outcome === 'updated') return result.account;
    throw expected
      ? new AppError('account_changed', 409, 'The account has just been changed. Start again.')
      : notFound('There is no such account.');
  }

  /** Sets an address that has been confirmed, while the account still has its stamp. */
  async setEmail(account: Account, address: string): Promise<Account> {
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
      const changed = await this.update(id, { email, emailVerified: true }, account);
      if (!(await isContested())) return changed;
      await this.update(id, { email: before.email, emailVerified: before.emailVerified });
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
    const changed = await this.update(account.id, { passwordHash, stamp: randomId() }, account);
    await this.core.audit.record(`password.${how}`, { accountId: account.id });
    return changed;
  }

  async setRoles(id: string, names: unknown): Promise<Account> {
    const changes = parseInput(z.object({ roles }), { roles: names });
    // A role that version 0.1.0 gave is recorded nowhere else.
    const vouches = changes.roles.length > 0 || (await this.get(id)).roles.length > 0;
    const write = (): Promise<Account> => this.update(id, { ...changes, ...(vouches && { vouched: true }) });
    const account = await (changes.roles.includes(ADMIN_ROLE)
      ? write()
      : this.#sparingLastAdministrator(id, write));
    await this.core.audit.record('account.roles_changed', { accountId: id, details: changes });
    return account;
  }

  /** The new stamp keeps what was ended from coming back when the account is enabled again. */
  async disable(id: string): Promise<Account> {
    const account = await this.#sparingLastAdministrator(id, () =>
      this.update(id, { status: 'disabled', stamp: randomId() }),
    );
    await this.core.audit.record('account.disabled', { accountId: id });
    return account;
  }

  async enable(id: string): Promise<Account> {
    const account = await this.update(id, { status: 'active' });
    await this.core.audit.record('account.enabled', { accountId: id });
    return account;
  }

  async delete(id: string): Promise<void> {
    const { directory, audit } = this.core;
    await this.#sparingLastAdministrator(id, () => directory.accounts.delete(id));
    await this.dropRecords(id);
    await audit.record('account.deleted', { accountId: id });
  }

  /** Removes an account's consents, passkeys, second factors and upstream links. */
  async dropRecords(accountId: string): Promise<void> {
    for (const kind of ['consents', 'credentials'] as const)
      await this.core.directory.records(kind).deleteAll({ accountId });
  }

  async hasAdministrator(besides?: string): Promise<boolean> {
    const { items } = await this.core.directory.accounts.list({
      role: ADMIN_ROLE,
      status: 'active',
      limit: 2,
    });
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
