import { foldName, type Account, type AccountStore } from '../../../storage/contract/accounts.js';
import { withLock } from '../../platform/locks.js';
import {
  inQuotes,
  isLookAlike,
  isSameMailbox,
  spellingsOf,
  withPlainAt,
} from '../../platform/mail/addresses.js';
import type { Platform } from '../../platform/platform.js';

/** An imported username may be an address, and then holds it as an email would. */
export const LOGINS = ['email', 'username'] as const;
export type Login = (typeof LOGINS)[number];

export interface Match {
  account: Account;
  field: Login;
  stored: string;
}

/** What the indexes have under any spelling of an address, look-alikes included. Its own spelling comes first. */
export async function matchesOf(
  store: AccountStore,
  address: string,
  fields: readonly Login[] = LOGINS,
): Promise<Match[]> {
  const asked = spellingsOf(address).flatMap((spelling) =>
    fields.map(async (field) => {
      const account = await store.find(field, spelling);
      return account ? [{ account, field, stored: account[field] ?? '' }] : [];
    }),
  );
  return (await Promise.all(asked)).flat();
}

/** The accounts that have this very mailbox. Only data from version 0.1.0 has more than one. */
export async function holdersOf(
  store: AccountStore,
  address: string,
  fields?: readonly Login[],
): Promise<Match[]> {
  return (await matchesOf(store, address, fields)).filter(({ stored }) => isSameMailbox(stored, address));
}

/**
 * Another account that has the mailbox. No index spans spellings, or emails and usernames, so this is asked again
 * after a write: of two that race, at least one sees the other.
 */
export async function rivalFor(
  store: AccountStore,
  id: string,
  address: string | null,
): Promise<Account | undefined> {
  if (address === null) return undefined;
  return (await holdersOf(store, address)).find(({ account }) => account.id !== id)?.account;
}

/** Whose address was meant. A look-alike may stand for the real address, and never the other way round. */
export async function findByEmail(store: AccountStore, typed: string): Promise<Account | undefined> {
  const matches = await matchesOf(store, typed, ['email']);
  const own = matches.find(({ stored }) => isSameMailbox(stored, typed));
  return (own ?? matches.find(({ stored }) => isLookAlike(typed) && !isLookAlike(stored)))?.account;
}

/** Whoever types a password may reach any account that the text could name, the closest first. */
export async function findByLogin(store: AccountStore, login: string): Promise<Account | undefined> {
  if (!foldName(login).includes('@')) return store.find('username', login);
  const typed = withPlainAt(login);
  const matches = await matchesOf(store, typed);
  const closest =
    matches.find(({ stored }) => typed !== login && stored === login.trim()) ??
    matches.find(({ stored }) => isSameMailbox(stored, typed));
  return (closest ?? matches[0])?.account;
}

export function withEmailLock<T>(
  core: Pick<Platform, 'state' | 'clock'>,
  accountId: string,
  work: () => Promise<T>,
): Promise<T> {
  return withLock(core, `email:${accountId}`, work);
}

/**
 * Frees an address's index key for the account `id`, if a look-alike from version 0.1.0 has it. That one's email is put
 * in quotes, so it keeps its sign-in and its mail. Says whether there was one.
 */
export async function makeRoomFor(
  core: Pick<Platform, 'directory' | 'state' | 'clock' | 'audit'>,
  { id, email: address }: Pick<Account, 'id' | 'email'>,
): Promise<boolean> {
  if (address === null) return false;
  const { accounts } = core.directory;
  const other = await accounts.find('email', address);
  if (!other?.email || other.id === id || isSameMailbox(other.email, address)) return false;
  const email = inQuotes(other.email);
  await withEmailLock(core, other.id, async () => {
    if (email === other.email || (await accounts.find('id', other.id))?.email !== other.email) return;
    await core.audit.act('email.changed', { accountId: other.id, details: { email } }, async (job) => {
      const changes = { email, updatedAt: core.clock.now() };
      return (await accounts.update(other.id, changes, undefined, job)).outcome === 'updated';
    });
  });
  return true;
}
