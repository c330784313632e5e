import { AppError } from '../../../base/errors.js';
import type { Platform } from '../../platform/platform.js';
import { ticketExpired } from './tickets.js';

const PURPOSE = 'upstream-form-post';
/** Sealed, an answer of this length still fits a proxy's limit on a header. */
const LONGEST = 2000;

/**
 * Packs an upstream's posted answer for a URL. It is sealed so that no log of URLs holds the person's name, and not
 * stored, since anybody can post.
 */
export function sealFormPost(
  { keyring }: Pick<Platform, 'keyring'>,
  field: (name: string) => string,
): Promise<string> {
  const queryOf = (names: string[]): string =>
    new URLSearchParams(names.filter(field).map((name): [string, string] => [name, field(name)])).toString();
  const needed = ['code', 'state', 'error', 'iss'];
  const query = [queryOf([...needed, 'user']), queryOf(needed)].find(({ length }) => length <= LONGEST);
  if (query === undefined) throw new AppError('too_large', 413, "The upstream's answer is too long.");
  return keyring.seal(PURPOSE, query);
}

/** Gives the answer as a query. */
export function openFormPost({ keyring }: Pick<Platform, 'keyring'>, sealed: string): Promise<string> {
  return keyring.open<string>(PURPOSE, sealed).catch(() => Promise.reject(ticketExpired()));
}
