import { z } from 'zod';
import { DAY } from '../../base/clock.js';
import { invalidFields } from '../../base/errors.js';
import { coded, parseInput } from '../../base/input.js';
import type { Account, Profile } from '../../storage/contract/accounts.js';
import type { Core } from '../core.js';
import { personName, username } from './fields.js';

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
  })
  .partial();

const STORED_AS: Record<string, keyof Profile> = { given_name: 'givenName', family_name: 'familyName' };

export async function updateProfile(
  core: Pick<Core, 'accounts' | 'audit'>,
  account: Account,
  input: Record<string, unknown>,
): Promise<Account> {
  // What has not changed is not checked: an imported value need not meet our rules.
  const before: Record<string, unknown> = { username: account.username, ...account.profile };
  const changed = Object.entries(input).filter(
    ([name, value]) =>
      !Object.hasOwn(profileSchema.shape, name) || (before[STORED_AS[name] ?? name] ?? null) !== value,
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
  const profile: Profile = Object.fromEntries(Object.entries(merged).filter(([, value]) => value));
  const accountId = account.id;
  const details = { fields: changed.map(([name]) => name) };
  const renames = username !== undefined;
  const after = renames ? () => core.audit.steps('username.changed', { accountId }) : undefined;
  return core.audit.act('profile.updated', { accountId, details, after }, (job) =>
    core.accounts.update(accountId, { profile, ...(renames && { username }) }, undefined, job),
  );
}
