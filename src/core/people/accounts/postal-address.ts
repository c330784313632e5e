import { z } from 'zod';
import { coded } from '../../../base/input.js';
import type { PostalAddress } from '../../../storage/contract/accounts.js';
import { personName as oneLine } from './fields.js';

const lines = z
  .string()
  .trim()
  .overwrite((text) => text.replaceAll('\r\n', '\n'))
  .refine(
    (text) => /^([^\p{Cc}\p{Cs}]|\n){1,500}$/u.test(text),
    coded('address_invalid', 'expected up to 500 characters of text'),
  );

/** OpenID Connect Core, 5.1.1. */
export const postalAddress = z.strictObject({
  formatted: lines.nullish(),
  street_address: lines.nullish(),
  locality: oneLine.nullish(),
  region: oneLine.nullish(),
  postal_code: oneLine.nullish(),
  country: oneLine.nullish(),
});

export const ADDRESS_PARTS = postalAddress.keyof().options;

/** The parts of an address that have a value, if any has. */
export function filledParts(address: object): PostalAddress | undefined {
  const filled = Object.entries(address).filter(
    ([part, value]) => value && Object.hasOwn(postalAddress.shape, part),
  );
  return filled.length > 0 ? Object.fromEntries(filled) : undefined;
}
