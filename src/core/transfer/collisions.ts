import { foldName, type Account, type AccountStore } from '../../storage/contract/accounts.js';
import { IMPORTED, type Candidate } from './candidate.js';
import { KeyTable } from './key-table.js';
import { RowFault } from './report.js';

const LOGINS = ['email', 'username'] as const;

const isAddress = (login: string): boolean => foldName(login).includes('@');

/** The keys that earlier rows of one file hold. The first row keeps a key, in a dry run as in a real one. */
export class EarlierRows {
  /** Emails and usernames share one field at sign-in, so they share a table here. */
  readonly #logins = new KeyTable();
  readonly #externalIds = new KeyTable();
  readonly #ids = new KeyTable();

  constructor(private readonly dropSharedEmails = false) {}

  claim({ row, account, hasId, warnings }: Candidate): RowFault | undefined {
    const { email, username } = account;
    if (this.dropSharedEmails && email && username && this.#logins.get(foldName(email)) !== undefined) {
      Object.assign(account, { email: null, emailVerified: false });
      warnings.push('an email that an earlier row has is left out');
    }
    const keys = [
      ['id', this.#ids, hasId ? account.id : null],
      ['key', this.#externalIds, account.externalId],
      ['username', this.#logins, username && foldName(username)],
      ['email', this.#logins, account.email && foldName(account.email)],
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
    foldName(account[field] ?? '') === foldName(stored[field] ?? '');
  const sameDate = !hasDate || stored.createdAt === account.createdAt;
  if (account.externalId === null)
    return agrees('email') && agrees('username') && (hasDate ? sameDate : stored.stamp.startsWith(IMPORTED));
  // Every Django project has a user 1, and most call it admin.
  return (
    (account.email !== null && agrees('email')) ||
    (account.username !== null && agrees('username') && sameDate)
  );
}

/** The account that this row already is, or the fault of a key that another holds, or nothing if it is new. */
export async function findStored(
  store: AccountStore,
  candidate: Candidate,
): Promise<Account | RowFault | undefined> {
  for (const field of ['id', 'externalId', ...LOGINS] as const) {
    const value = field === 'id' && !candidate.hasId ? null : candidate.account[field];
    const stored = value === null ? undefined : await store.find(field, value);
    if (!stored) continue;
    if (isSamePerson(candidate, stored)) return stored;
    return new RowFault(
      'collision',
      field === 'externalId'
        ? `the key ${value} belongs to another account (${stored.id}); for a second system, add --source NAME`
        : `the ${field} ${value} belongs to another account (${stored.id})`,
    );
  }
  return undefined;
}

/** No unique index sees that one person's username is another's email. One of the two could not sign in with it. */
export async function findCrossing(
  store: AccountStore,
  candidate: Candidate,
): Promise<Account | RowFault | undefined> {
  for (const field of LOGINS) {
    const [value, other] = [candidate.account[field], field === 'email' ? 'username' : 'email'] as const;
    const stored = value !== null && isAddress(value) ? await store.find(other, value) : undefined;
    if (!stored) continue;
    const message = `the ${field} ${value} is the ${other} of another account (${stored.id})`;
    return (await findStored(store, candidate)) ?? new RowFault('collision', message);
  }
  return undefined;
}

/** Whether somebody took a new account's username as their email while it was being written. */
export async function isHidden(store: AccountStore, { id, email, username }: Account): Promise<boolean> {
  if (username === null || username === email || !isAddress(username)) return false;
  const holder = await store.find('email', username);
  return holder !== undefined && holder.id !== id;
}
