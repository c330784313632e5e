import { AppError } from '../../base/errors.js';
import type { Keyring } from '../../base/keyring.js';
import { randomId } from '../../base/random.js';
import type { Account, AccountStore } from '../contract/accounts.js';
import type { Stores } from '../contract/stores.js';
import { readArchive } from './frames.js';
import { damaged } from './header.js';
import { eachPart, readStores, type ArchiveOptions, type Counts, type Part } from './parts.js';
import { RESTORE_MARK } from './restore-mark.js';

export interface Restored extends Counts {
  /** Sentences for the operator, about what could not be restored as it was read. */
  notes: string[];
}

/** Reads the whole archive. Rejects with `bad_backup` or `wrong_secret`. */
export function verifyBackup(
  path: string,
  keyring: Keyring,
  onProgress?: ArchiveOptions['onProgress'],
): Promise<Counts> {
  return eachPart(readArchive(path, keyring), 'verify', onProgress);
}

function notEmpty(reason: string): AppError {
  return new AppError('not_empty', 409, `A backup is restored only into empty stores, and ${reason}.`);
}

/** Any command leaves the check of its secret behind, and one may have been run to try the connection. */
const isSecretCheck = (part: Part): boolean =>
  part.section === 'records' &&
  part.kind === 'settings' &&
  part.items.every(({ id }) => id === 'secret-check');

async function requireEmpty(stores: Stores): Promise<void> {
  for await (const part of readStores(stores)) {
    if (isSecretCheck(part)) continue;
    const held = part.section === 'entries' ? 'sessions or tokens' : part.section;
    throw notEmpty(
      `these hold ${held}. Name a new data_dir, database or Redis prefix, and start no server on it first`,
    );
  }
  await stores.directory.records('settings').delete('secret-check');
}

/** A live read can meet a name twice, if it changed hands meanwhile. The account read later has it now. */
async function loadAccounts(store: AccountStore, accounts: Account[], notes: string[]): Promise<void> {
  const clashes = await store.insertMany(accounts);
  for (const [index, account] of accounts.entries()) {
    for (let field = clashes[index]; field; field = await store.insert(account)) {
      const former = await store.find(field, account[field] ?? '');
      if (!former || field === 'id') throw damaged();
      await store.update(former.id, { [field]: null, ...(field === 'email' && { emailVerified: false }) });
      notes.push(
        `Account ${former.id} has no ${field}: it passed to account ${account.id} during the backup.`,
      );
    }
  }
}

function loadPart({ directory, state }: Stores, part: Part, notes: string[]): Promise<void> {
  switch (part.section) {
    case 'entries':
      return state.load(part.items);
    case 'records':
      return directory.loadRecords(part.kind, part.items);
    case 'accounts':
      return loadAccounts(directory.accounts, part.items, notes);
    case 'events':
      return directory.audit.append(part.items);
  }
}

/** Checks the whole archive, then loads it. Stores that it leaves half loaded cannot be opened. */
export async function restoreBackup(
  stores: Stores,
  path: string,
  { keyring, onProgress }: ArchiveOptions,
): Promise<Restored> {
  await verifyBackup(path, keyring, onProgress);
  await requireEmpty(stores);
  const me = randomId();
  const marks = [stores.directory.marks, stores.state.marks];
  for (const store of marks) {
    if (!(await store.insert(RESTORE_MARK, me))) throw notEmpty('another restore has begun in these');
  }

  const notes: string[] = [];
  const counts = await eachPart(readArchive(path, keyring), 'restore', onProgress, (part) =>
    loadPart(stores, part, notes),
  );

  for (const store of marks.toReversed()) {
    if ((await store.get(RESTORE_MARK)) !== me) {
      throw new AppError(
        'restore_failed',
        500,
        'A store lost its contents during the restore. Empty both and restore again.',
      );
    }
    await store.delete(RESTORE_MARK, me);
  }
  return { ...counts, notes };
}
