import { foldName, type Account, type AccountChanges, type UniqueField } from '../contract/accounts.js';
import { keyOf, requireText, SEPARATOR } from './keys.js';

/** In the order in which a clash is reported. */
export const UNIQUE_FIELDS: readonly UniqueField[] = ['id', 'email', 'username', 'externalId'];

export function uniqueKey(field: UniqueField, value: string): string {
  if (!UNIQUE_FIELDS.includes(field)) throw new TypeError('Accounts are not indexed by that field');
  return keyOf(field === 'email' || field === 'username' ? foldName(requireText(value)) : value);
}

/** Names are not unique; with the id appended, one key can mark a place in a listing. */
export function nameKey({ id, profile }: Pick<Account, 'id' | 'profile'>): string | null {
  return profile.name ? keyOf(foldName(requireText(profile.name))) + SEPARATOR + keyOf(id) : null;
}

const CHANGEABLE = Object.keys({
  email: true,
  emailVerified: true,
  username: true,
  externalId: true,
  passwordHash: true,
  roles: true,
  status: true,
  stamp: true,
  withdrawn: true,
  singleFactor: true,
  asksForPasskey: true,
  vouched: true,
  profile: true,
  updatedAt: true,
} satisfies Record<keyof AccountChanges, true>);

/** A field that is undefined is not given, and neither the id nor the time of creation ever changes. */
export function givenChanges(changes: AccountChanges): AccountChanges {
  return Object.fromEntries(
    Object.entries(changes).filter(([name, value]) => value !== undefined && CHANGEABLE.includes(name)),
  );
}
