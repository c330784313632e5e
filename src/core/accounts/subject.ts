import { isLoopback } from '../../config/values.js';
import type { Client } from '../clients/client.js';
import type { Foundation } from '../foundation.js';

const VOUCHED_FOR: readonly string[] = ['config', 'stored'];

/** A host is a sector only on the operator's word: a client that registers itself could name anybody's. */
function sectorOf({ id, source, metadata }: Client): string {
  const uri = metadata.sector_identifier_uri ?? metadata.redirect_uris[0] ?? '';
  return VOUCHED_FOR.includes(source) && /^https?:/i.test(uri) && !isLoopback(uri)
    ? `host ${new URL(uri).host}`
    : `client ${id}`;
}

/** The `sub` by which a client knows a person (OpenID Connect Core, 8). */
export function subjectFor(
  { keyring }: Pick<Foundation, 'keyring'>,
  client: Client,
  accountId: string,
): string {
  return client.metadata.subject_type === 'pairwise'
    ? keyring.mac('pairwise', `${sectorOf(client)} ${accountId}`)
    : accountId;
}
