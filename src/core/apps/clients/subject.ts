import { isLoopback } from '../../../config/values.js';
import type { Platform } from '../../platform/platform.js';
import type { Client } from './client.js';

const VOUCHED_FOR: readonly string[] = ['config', 'stored'];

/** What a pairwise `sub` looks like: 256 bits in base64url. */
export const PAIRWISE_FORM = /^[\w-]{42}[AEIMQUYcgkosw048]$/;

export const isPairwise = ({ metadata }: Client): boolean => metadata.subject_type === 'pairwise';

/** A host is a sector only on the operator's word: a client that registers itself could name anybody's. */
export function sectorOf({ id, source, metadata }: Client): string {
  const uri = metadata.sector_identifier_uri ?? metadata.redirect_uris[0] ?? '';
  return VOUCHED_FOR.includes(source) && /^https?:/i.test(uri) && !isLoopback(uri)
    ? `host ${new URL(uri).host}`
    : `client ${id}`;
}

/** The `sub` by which a client knows a person (OpenID Connect Core, 8). */
export function subjectFor(
  { keyring }: Pick<Platform, 'keyring'>,
  client: Client,
  accountId: string,
): string {
  return isPairwise(client) ? keyring.mac('pairwise', `${sectorOf(client)} ${accountId}`) : accountId;
}

/**
 * The `sub` of a token that a client gets in exchange for one with `handedIn`. A pairwise one is kept. Any other in
 * its place would be the same for every app's token, and so would tell the client which of them are one person's.
 */
export function subjectAfterExchange(
  core: Pick<Platform, 'keyring'>,
  client: Client,
  accountId: string,
  handedIn: string,
): string {
  return handedIn === accountId ? subjectFor(core, client, accountId) : handedIn;
}
