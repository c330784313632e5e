import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { DAY } from '../../../base/clock.js';
import { invalidFields } from '../../../base/errors.js';
import { coded, parseInput } from '../../../base/input.js';
import { webUrl } from '../../../config/values.js';
import type { Account, Profile } from '../../../storage/contract/accounts.js';
import type { Platform } from '../../platform/platform.js';
import type { Accounts } from './accounts.js';
import { personName, username } from './fields.js';
import { filledParts, postalAddress } from './postal-address.js';

function isPastDate(text: string): boolean {
  const time = Date.parse(text);
  return z.iso.date().safeParse(text).success && text >= '1900' && time < Date.now() + DAY;
}

function isLanguageTag(text: string): boolean {
  try {
    return text.length <= 35 && Intl.getCanonicalLocales(text).length === 1;
  } catch {
    return false;
  }
}

const checked = (test: (text: string) => boolean, code: string, message: string): z.ZodString =>
  z.string().trim().refine(test, coded(code, message));

function isTimeZone(text: string): boolean {
  try {
    // Newer versions of Node also take an offset, which is no name in the database.
    return /^[A-Z][\w/+-]{1,63}$/.test(text) && Boolean(new Intl.DateTimeFormat('en', { timeZone: text }));
  } catch {
    return false;
  }
}

/** Apps put these into their pages, so no other scheme will do. The server never fetches one. */
const link = checked(
  (text) => webUrl.safeParse(text).success && !/^[^/]*\/\/[^/?#]*@|["<>\\\p{Cs}]/u.test(text),
  'link_invalid',
  'expected an http or https URL of up to 2000 characters, with no user name',
);

/** What people may change about themselves. An absent field stays as it is, and null clears one. */
export const profileSchema = z
  .strictObject({
    username: username.nullable(),
    name: personName.nullable(),
    given_name: personName.nullable(),
    family_name: personName.nullable(),
    phone: checked(
      (text) => /^\+?[\d ().-]{4,30}$/.test(text) && /(\d\D*){4}/.test(text),
      'phone_invalid',
      'expected a phone number, such as +44 20 7946 0000',
    ).nullable(),
    birthday: checked(isPastDate, 'birthday_invalid', 'expected a past date as YYYY-MM-DD').nullable(),
    gender: personName.nullable(),
    locale: checked(
      isLanguageTag,
      'locale_invalid',
      'expected a language tag, such as en or zh-Hans',
    ).nullable(),
    about: checked(
      (text) => text.length <= 2000 && !/[^\P{Cc}\t\r\n]|\p{Cs}/u.test(text),
      'about_invalid',
      'expected up to 2000 characters of text',
    ).nullable(),
    middle_name: personName.nullable(),
    nickname: personName.nullable(),
    picture: link.nullable(),
    website: link.nullable(),
    profile_url: link.nullable(),
    zoneinfo: checked(
      isTimeZone,
      'zoneinfo_invalid',
      'expected a time zone, such as Europe/Paris',
    ).nullable(),
    address: postalAddress.nullable().describe('Replaces the whole postal address.'),
  })
  .partial();

export type ProfileField = Exclude<keyof typeof profileSchema.shape, 'username'>;

const STORED_AS: Record<string, keyof Profile> = {
  given_name: 'givenName',
  family_name: 'familyName',
  middle_name: 'middleName',
  profile_url: 'profileUrl',
};

/** Of values from another system, those that a person could have entered. `onFault` hears of the others. */
export function soundProfile(
  values: Partial<Record<ProfileField, unknown>>,
  onFault?: (field: string, message: string | undefined) => void,
): Profile {
  const sound = Object.entries(values).flatMap(([field, value]): [string, unknown][] => {
    if (value === undefined) return [];
    const { data, error } = profileSchema.shape[field as ProfileField].safeParse(value);
    if (error) onFault?.(field, error.issues[0]?.message);
    return data ? [[STORED_AS[field] ?? field, data]] : [];
  });
  return withoutEmpty(Object.fromEntries(sound));
}

function withoutEmpty({ address, ...rest }: Record<string, unknown>): Profile {
  const all = { ...rest, address: address && filledParts(address) };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value));
}

export async function updateProfile(
  core: Pick<Platform, 'audit'> & { accounts: Accounts },
  account: Account,
  input: Record<string, unknown>,
): Promise<Account> {
  // What has not changed is not checked: an imported value need not meet our rules.
  const before: Record<string, unknown> = { username: account.username, ...account.profile };
  const changed = Object.entries(input).filter(
    ([name, value]) =>
      !Object.hasOwn(profileSchema.shape, name) ||
      !isDeepStrictEqual(before[STORED_AS[name] ?? name] ?? null, value),
  );
  const { username, ...fields } = parseInput(profileSchema, Object.fromEntries(changed));
  if (changed.length === 0) return account;
  if (username === null && account.email === null) {
    throw invalidFields({
      username: { code: 'required', message: 'is needed while the account has no email address' },
    });
  }

  const merged = {
    ...account.profile,
    ...Object.fromEntries(Object.entries(fields).map(([name, value]) => [STORED_AS[name] ?? name, value])),
  };
  const profile = withoutEmpty(merged);
  const accountId = account.id;
  const details = { fields: changed.map(([name]) => name) };
  const renames = username !== undefined;
  const after = renames ? () => core.audit.steps('username.changed', { accountId }) : undefined;
  return core.audit.act('profile.updated', { accountId, details, after }, (job) =>
    core.accounts.update(accountId, { profile, ...(renames && { username }) }, undefined, job),
  );
}
