import type { Account, AccountChanges } from '../contract/accounts.js';
import { nameKey, uniqueKey } from '../format/account-keys.js';
import { keyOf, orderKey, SEPARATOR } from '../format/keys.js';
import type { AccountDocument } from './models.js';

const NAME_FIELDS = ['email', 'username', 'externalId'] as const;

/**
 * An absent name gets a placeholder that no real name can equal. Plain unique indexes then do all the work
 * within the one document, and there is no reservation that a crash could leave behind.
 */
export function keysOf(id: string, fields: AccountChanges): Partial<AccountDocument> {
  const keys: Partial<AccountDocument> = {};
  for (const field of NAME_FIELDS) {
    const value = fields[field];
    if (value !== undefined) keys[field] = value === null ? SEPARATOR + keyOf(id) : uniqueKey(field, value);
  }
  if (fields.profile !== undefined) keys.name = nameKey({ id, profile: fields.profile });
  if (fields.roles !== undefined) keys.roles = fields.roles.map(keyOf);
  if (fields.status !== undefined) keys.status = keyOf(fields.status);
  return keys;
}

export function jsonOf(fields: Partial<Account>, prefix = ''): Record<string, string> {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [prefix + name, JSON.stringify(value)]));
}

export function toDocument(account: Account): Partial<AccountDocument> {
  const { id, createdAt } = account;
  return { _id: keyOf(id), ...keysOf(id, account), position: orderKey(createdAt, id), json: jsonOf(account) };
}

export function toAccount({ json }: AccountDocument): Account {
  const fields = Object.entries(json).map(([name, text]): [string, unknown] => [name, JSON.parse(text)]);
  return Object.fromEntries(fields) as unknown as Account;
}
