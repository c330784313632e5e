import { z } from 'zod';
import { AppError } from '../../../base/errors.js';
import { coded, parseInput } from '../../../base/input.js';
import { ADMIN_ROLE, roleName } from '../../../config/values.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { canonicalAddress, isAddress, isLookAlike, isSameMailbox } from '../../platform/mail/addresses.js';

const NO_ADDRESS = coded('email_invalid', 'expected an email address, such as name@example.com');

/** An address as it was typed. Its spelling may be all that tells two old accounts apart. */
export const email = z.string().trim().refine(isAddress, NO_ADDRESS);

/** An address that an account is to be given, in its canonical form. */
export const newEmail = z
  .string()
  .trim()
  .refine(
    (text) => !isAddress(text) || !isLookAlike(text),
    coded('email_look_alike', 'has full-width, invisible or other look-alike characters; use ordinary ones'),
  )
  .refine((text) => isAddress(text) && (isLookAlike(text) || !!canonicalAddress(text)), NO_ADDRESS)
  .overwrite((text) => canonicalAddress(text) ?? text);

/** The address that an account gets by asking for this one. Asking for its own leaves it the spelling that it has. */
export function emailFor(account: Account, typed: unknown): string {
  const given = parseInput(z.object({ email }), { email: typed }).email;
  if (account.email && isSameMailbox(account.email, given)) {
    const wanted = canonicalAddress(given);
    if (wanted === undefined || wanted === canonicalAddress(account.email)) return account.email;
  }
  return parseInput(z.object({ email: newEmail }), { email: given }).email;
}

/** With no `@`, a username can never pass for somebody else's email address. */
export const username = z
  .string()
  .trim()
  .refine(
    (text) => /^[\p{L}\p{M}\p{N}_.+-]{1,150}$/u.test(text),
    coded('username_invalid', 'expected up to 150 letters, digits and _ . + -'),
  );

export const personName = z
  .string()
  .trim()
  .refine(
    (text) => /^[^\p{Cc}\p{Cs}]{1,200}$/u.test(text),
    coded('name_invalid', 'expected one line of up to 200 characters'),
  );

export const roles = z
  .array(roleName)
  .max(200)
  .transform((names) => [...new Set(names)]);

export const newAccountSchema = z
  .strictObject({
    email: newEmail.optional(),
    username: username.optional(),
    name: personName.optional(),
    password: z.string().optional(),
    roles: roles.default([]),
    emailVerified: z.boolean().default(false),
  })
  .refine((fields) => fields.email ?? fields.username, {
    ...coded('email_invalid', 'an email address or a username is needed'),
    path: ['email'],
  });

export type NewAccount = z.input<typeof newAccountSchema>;

/** What a person signs in with, and so recognises their account by. */
export function loginOf(account: Account): string {
  return account.email ?? account.username ?? account.id;
}

/** The address as its holder has it stored, since a mail server may heed letter case. A username is no mailbox. */
export function storedSpelling({ email }: Account, typed: string): string {
  return email !== null && isSameMailbox(email, typed) ? email : typed;
}

export function accountChanged(): AppError {
  return new AppError('account_changed', 409, 'The account has just been changed. Start again.');
}

export function isAdministrator(account: Account): boolean {
  return account.status === 'active' && account.roles.includes(ADMIN_ROLE);
}
