import { z } from 'zod';
import { readCursor, writeCursor } from '../base/cursor.js';
import { ADDRESS_PARTS } from '../core/people/accounts/postal-address.js';
import { SOURCES } from '../core/platform/source.js';

export const time = z.string().meta({ format: 'date-time' });

/** Strict, as a misspelt filter would otherwise list everything. */
export const pageQuery = z.strictObject({
  limit: z.int().min(1).max(200).default(50).describe('Items a page.'),
  cursor: z.string().max(2000).optional().describe('The `next` of the page before.'),
});

export function listOf<T extends z.ZodType>(
  item: T,
): z.ZodObject<{ items: z.ZodArray<T>; next: z.ZodNullable<z.ZodString> }> {
  return z.object({
    items: z.array(item),
    next: z.string().nullable().describe('The `cursor` of the next page. Only null ends a list.'),
  });
}

/** Pages a list that is at hand whole, by a key that is unique in it. */
export function pageOf<T>(
  all: T[],
  keyOf: (item: T) => string,
  { limit, cursor }: z.output<typeof pageQuery>,
): { items: T[]; next: string | null } {
  const after = cursor ? readCursor(cursor) : '';
  const rest = all.filter((item) => keyOf(item) > after).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const last = rest.length > limit ? rest[limit - 1] : undefined;
  return {
    items: rest.slice(0, limit),
    next: last === undefined ? null : writeCursor(keyOf(last)),
  };
}

/** The body of a PATCH: any of these fields, with no default filled in. Null puts a field back to its default. */
export function changesTo(
  shape: Record<string, z.ZodType>,
): z.ZodType<Record<string, unknown>, Record<string, unknown>> {
  const optional = (field: z.ZodType): z.ZodType =>
    (field instanceof z.ZodDefault ? (field.unwrap() as z.ZodType) : field)
      .nullish()
      .describe(field.description ?? '');
  return z
    .strictObject(Object.fromEntries(Object.entries(shape).map(([name, field]) => [name, optional(field)])))
    .transform((changes) =>
      Object.fromEntries(Object.entries(changes).map(([name, value]) => [name, value ?? undefined])),
    );
}

const text = z.string().nullable();

export const userSchema = z.object({
  id: z.string().describe('The `sub` of their tokens.'),
  email: text,
  email_verified: z.boolean(),
  username: text,
  name: text,
  given_name: text,
  family_name: text,
  phone: text,
  birthday: text,
  gender: text,
  locale: text,
  about: text,
  middle_name: text,
  nickname: text,
  picture: text,
  website: text,
  profile_url: text,
  zoneinfo: text,
  address: z
    .object(Object.fromEntries(ADDRESS_PARTS.map((part) => [part, z.string().optional()])))
    .nullable(),
  roles: z.array(z.string()),
  status: z.enum(['active', 'disabled']),
  external_id: text.describe('Their key in the system that they were imported from.'),
  has_password: z.boolean(),
  created_at: time,
  updated_at: time,
});

export const accepted = z.object({ detail: z.string() });
export const source = z
  .enum(SOURCES)
  .describe(
    'Only what is `stored` can be changed here. A client that is `registered` or has a `metadata_document` can be deleted.',
  );
