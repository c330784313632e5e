import { z } from 'zod';
import { coded } from '../../base/input.js';
import { roleName } from '../../config/values.js';
import { foldName, type Account } from '../../storage/contract/accounts.js';

export const ADMIN_ROLE = 'admin';

const ATOM = String.raw`[\p{L}\p{M}\p{N}!#$%&'*+/=?^_\x60{|}~-]+`;
const LABEL = String.raw`[\p{L}\p{M}\p{N}-]+`;
const EMAIL = new RegExp(String.raw`^${ATOM}(\.${ATOM})*@${LABEL}(\.${LABEL})*$`, 'u');

export const email = z
  .string()
  .trim()
  .refine(
    (text) => text.length <= 254 && EMAIL.test(text),
    coded('email_invalid', 'expected an email address, such as name@example.com'),
  );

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
    email: email.optional(),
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

/** The address as its holder has it stored, since the one typed may only look like it. A username is no mailbox. */
export function storedSpelling({ email }: Account, typed: string): string {
  return email !== null && foldName(email) === foldName(typed) ? email : typed;
}

export function isAdministrator(account: Account): boolean {
  return account.status === 'active' && account.roles.includes(ADMIN_ROLE);
}
