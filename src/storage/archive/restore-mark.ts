import { cannotStart } from '../../base/errors.js';
import type { Stores } from '../contract/stores.js';

/** Both stores bear this from before a restore's first write until after its last. */
export const RESTORE_MARK = 'restoring';

export async function refuseHalfRestored({ directory, state }: Omit<Stores, 'close'>): Promise<void> {
  const marks = await Promise.all([directory.marks.get(RESTORE_MARK), state.marks.get(RESTORE_MARK)]);
  if (marks.every((mark) => mark === undefined)) return;
  throw cannotStart(
    'A restore into these stores is under way or was interrupted, so they are incomplete. If it was ' +
      'interrupted, empty both (delete directory.db* and state.db*, or drop the MongoDB database and ' +
      'delete the Redis keys) and restore again.',
  );
}
