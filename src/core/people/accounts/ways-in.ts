import { AppError } from '../../../base/errors.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { allItems } from '../../../storage/contract/page.js';
import type { StoredRecord } from '../../../storage/contract/records.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';

/** What every record of the kind `credentials` has. */
export interface Credential {
  id: string;
  accountId: string;
  type: 'passkey' | 'totp' | 'recovery-codes' | 'upstream';
  /** For the type `upstream`: the id of the upstream in the config file. */
  upstream?: string;
  createdAt: number;
}

/** Begins an imported account's first stamp. With no key and no date, only this tells it from somebody who registered. */
export const IMPORTED = 'imported';

/** Passkeys and upstream links have a name. */
export type NamedCredential = Credential & { name?: string };

/**
 * Whether the account may have been registered by somebody other than its address's owner, who can then take it
 * over. One that was imported or given a role has been vouched for.
 */
export async function isClaimable(
  { config, clock, directory }: Pick<Platform, 'config' | 'clock' | 'directory'>,
  { id, email, emailVerified, externalId, roles, vouched, stamp, createdAt }: Account,
): Promise<boolean> {
  if (email === null || emailVerified || externalId !== null || roles.length > 0) return false;
  if (vouched !== undefined) return !vouched;
  // Version 0.1.0 left two traces of an import: the first stamp, and that no event was recorded for the account.
  if (stamp.startsWith(IMPORTED)) return false;
  if ((await directory.audit.count({ type: 'account.created', accountId: id })) > 0) return true;
  // The event may have been pruned. Only a server that confirms no address registers unconfirmed ones.
  return createdAt < clock.now() - config.audit.retention && !config.confirm_email;
}

export function credentialsOf<T extends Credential = Credential>(
  { directory }: Pick<Platform, 'directory'>,
  accountId: string,
): Promise<T[]> {
  return allItems((page) => directory.records<T>('credentials').list(page, { accountId }));
}

/** Removes a deleted account's consents and credentials. If its id has since been imported again, only the older ones. */
export async function dropRecords(
  { directory }: Pick<Platform, 'directory'>,
  accountId: string,
  deletedAt: number,
): Promise<void> {
  const until = (await directory.accounts.find('id', accountId)) ? deletedAt : Infinity;
  for (const kind of ['consents', 'credentials'] as const) {
    const records = directory.records<StoredRecord & { createdAt: number }>(kind);
    const all = await allItems((page) => records.list(page, { accountId }));
    for (const { id, createdAt } of all) if (createdAt <= until) await records.delete(id);
  }
}

/** Removes a passkey or an upstream link, unless the person could not sign in without it. */
export function sparingLastWayIn<T>(
  core: Pick<Platform, 'config' | 'directory' | 'state' | 'clock'>,
  { id, accountId }: Pick<Credential, 'id' | 'accountId'>,
  removal: () => Promise<T>,
): Promise<T> {
  const signsIn = ({ type, upstream }: Credential): boolean =>
    type === 'passkey' || core.config.upstreams.some((configured) => configured.id === upstream);
  return withLock(core, `ways-in:${accountId}`, async () => {
    const hasPassword = Boolean((await core.directory.accounts.find('id', accountId))?.passwordHash);
    if (
      hasPassword ||
      (await credentialsOf(core, accountId)).some((other) => other.id !== id && signsIn(other))
    )
      return removal();
    throw new AppError(
      'last_way_in',
      409,
      'This is the only way to sign in to the account. Add another first.',
    );
  });
}
