import { foldName, type Account, type AccountStore } from '../../../storage/contract/accounts.js';
import { holdersOf, LOGINS, matchesOf, rivalFor, type Login } from '../../people/accounts/address-holders.js';
import { IMPORTED } from '../../people/accounts/ways-in.js';
import {
  foldLogin,
  isLookAlike,
  isPlain,
  isSameMailbox,
  mailboxOf,
  withPlainAt,
} from '../../platform/mail/addresses.js';
import type { Candidate } from './candidate.js';
import { KeyTable } from './key-table.js';
import { RowFault } from './report.js';

const isAddress = (login: string): boolean => foldName(login).includes('@');

const keyOf = (login: string): string =>
  login.includes('@') && !isPlain(login) ? mailboxOf(login) : foldName(login);

/** The keys that earlier rows of one file hold. The first row keeps a key, in a dry run as in a real one. */
export class EarlierRows {
  /** Emails and usernames share one field at sign-in, so they share a table here. */
  readonly #logins = new KeyTable();
  readonly #externalIds = new KeyTable();
  readonly #ids = new KeyTable();

  constructor(private readonly dropSharedEmails = false) {}

  claim({ row, account, hasId, warnings }: Candidate): RowFault | undefined {
    const { email, username } = account;
    if (this.dropSharedEmails && email && username && this.#logins.get(keyOf(email)) !== undefined) {
      Object.assign(account, { email: null, emailVerified: false });
      warnings.push('an email that an earlier row has is left out');
    }
    const keys = [
      ['id', this.#ids, hasId ? account.id : null],
      ['key', this.#externalIds, account.externalId],
      ['username', this.#logins, username && keyOf(username)],
      ['email', this.#logins, account.email && keyOf(account.email)],
    ] as const;
    for (const [name, table, key] of keys) {
      const earlier = key === null ? undefined : table.get(key);
      if (earlier === undefined) continue;
      const hint = name === 'email' && username ? '; --drop-bad-emails imports this row without it' : '';
      return new RowFault('duplicate', `the ${name} ${key} is already in row ${earlier}${hint}`);
    }
    for (const [, table, key] of keys) if (key !== null) table.add(key, row);
    return undefined;
  }
}

/** Whether a stored account came from this row, though its owner may since have changed it. */
function isSamePerson({ account, hasId, hasDate }: Candidate, stored: Account): boolean {
  if (hasId) return stored.id === account.id;
  if (stored.externalId !== account.externalId) return false;
  const agrees = (field: 'email' | 'username'): boolean =>
    foldLogin(account[field] ?? '') === foldLogin(stored[field] ?? '');
  const sameDate = !hasDate || stored.createdAt === account.createdAt;
  if (account.externalId === null)
    return agrees('email') && agrees('username') && (hasDate ? sameDate : stored.stamp.startsWith(IMPORTED));
  // Every Django project has a user 1, and most call it admin.
  return (
    (account.email !== null && agrees('email')) ||
    (account.username !== null && agrees('username') && sameDate)
  );
}

/** The accounts that keep a row from having this value. An old look-alike gives way to the real address. */
async function inTheWay(store: AccountStore, field: Login, value: string): Promise<Account[]> {
  const matches = await matchesOf(store, value, [field]);
  return matches
    .filter(({ stored }) => {
      if (field === 'username' && foldName(stored) === foldName(value)) return true;
      return isSameMailbox(stored, value) || (isLookAlike(stored) && isLookAlike(value));
    })
    .map(({ account }) => account);
}

/** The account that this row already is, or the fault of a key that another holds, or nothing if it is new. */
export async function findStored(
  store: AccountStore,
  candidate: Candidate,
): Promise<Account | RowFault | undefined> {
  for (const field of ['id', 'externalId', ...LOGINS] as const) {
    const value = field === 'id' && !candidate.hasId ? null : candidate.account[field];
    if (value === null) continue;
    const found =
      field === 'id' || field === 'externalId'
        ? [await store.find(field, value)]
        : await inTheWay(store, field, value);
    const same = found.find((account) => account && isSamePerson(candidate, account));
    if (same) return same;
    const [stored] = found;
    if (!stored) continue;
    return new RowFault(
      'collision',
      field === 'externalId'
        ? `the key ${value} belongs to another account (${stored.id}); for a second system, add --source NAME`
        : `the ${field} ${value} belongs to another account (${stored.id})`,
    );
  }
  return undefined;
}

/** No unique index sees that one person's username is another's email, or that two spellings are one address. */
export async function findCrossing(
  store: AccountStore,
  candidate: Candidate,
): Promise<Account | RowFault | undefined> {
  for (const field of LOGINS) {
    const [value, other] = [candidate.account[field], field === 'email' ? 'username' : 'email'] as const;
    if (value === null || !isAddress(value)) continue;
    if (!isPlain(value) && (await inTheWay(store, field, value)).length > 0)
      return findStored(store, candidate);
    const stored = (await holdersOf(store, withPlainAt(value), [other]))[0]?.account;
    if (!stored) continue;
    const message = `the ${field} ${value} is the ${other} of another account (${stored.id})`;
    return (await findStored(store, candidate)) ?? new RowFault('collision', message);
  }
  return undefined;
}

/** Whether somebody took a new account's address, in a way that no index sees, while it was being written. */
export async function isHidden(store: AccountStore, { id, email, username }: Account): Promise<boolean> {
  if (email !== null && !isPlain(email) && (await rivalFor(store, id, email))) return true;
  if (username === null || username === email || !isAddress(username)) return false;
  return (await rivalFor(store, id, withPlainAt(username))) !== undefined;
}
