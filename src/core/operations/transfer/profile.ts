import type { Profile } from '../../../storage/contract/accounts.js';
import { ADDRESS_PARTS, filledParts } from '../../people/accounts/postal-address.js';
import { soundProfile } from '../../people/accounts/profile.js';
import { asObject } from './json-records.js';
import type { RowReader } from './row-reader.js';
import { readTime } from './values.js';

const TEXTS = [
  'name',
  'given_name',
  'family_name',
  'phone',
  'birthday',
  'gender',
  'locale',
  'about',
] as const;
/** Other systems keep objects and keys under these names, which costs the value and not the row. */
const EXTRAS = ['middle_name', 'nickname', 'picture', 'website', 'profile_url', 'zoneinfo'] as const;

const trimmed = (value: unknown): unknown =>
  typeof value === 'string' ? value.trim() || undefined : (value ?? undefined);

/** `address` is an object with the standard parts, or one text. Each part may also have a column of its own. */
function addressOf({ values, warnings }: RowReader): unknown {
  const whole = trimmed(values.address);
  const nested = asObject(whole) ?? { formatted: whole };
  const unknown = Object.keys(nested).filter((name) => !ADDRESS_PARTS.some((part) => part === name));
  if (unknown.length > 0) warnings.push(`address keeps only ${ADDRESS_PARTS.join(', ')}`);
  const parts = ADDRESS_PARTS.map((part): [string, unknown] => {
    const value = trimmed(nested[part]) ?? (part === 'formatted' ? undefined : trimmed(values[part]));
    return [part, part === 'postal_code' && typeof value === 'number' ? String(value) : value];
  });
  return filledParts(Object.fromEntries(parts));
}

export function profileOf(reader: RowReader, isExport: boolean): Profile {
  const texts = Object.fromEntries(TEXTS.map((field) => [field, reader.text(field)]));
  if (!isExport) texts['name'] ??= [texts['given_name'], texts['family_name']].join(' ').trim() || undefined;
  const { birthday = '' } = texts;
  const born = birthday && birthday.length <= 10 ? readTime(birthday, reader.options.dateOrder) : undefined;
  if (born !== undefined) texts['birthday'] = new Date(born).toISOString().slice(0, 10);
  const extras = Object.fromEntries(EXTRAS.map((field) => [field, trimmed(reader.values[field])]));
  return soundProfile({ ...texts, ...extras, address: addressOf(reader) }, (field, message) =>
    reader.warnings.push(`${field} is left out: ${message}`),
  );
}
