import { digest } from '../../../base/hashing.js';
import type { StoredRecord } from '../../../storage/contract/records.js';
import type { Step } from '../../platform/acts/acts.js';
import type { Platform } from '../../platform/platform.js';
import type { Declarations } from '../declarations/declarations.js';
import type { StoredClient } from './client.js';

const BATCH = 500;

interface Place {
  clientId: string;
  cursor?: string;
}

type Parts = Pick<Platform, 'directory' | 'acts'> & { declarations: Declarations };

/**
 * The step that deletes the consents of a client that is gone. They stopped counting with its stamp. There may be
 * millions, so it takes one batch, and leaves a job for the next.
 */
export function droppingConsents(core: Parts): (place: Place) => Step {
  const consents = core.directory.records<StoredRecord & { clientStamp: string }>('consents');
  const step = core.acts.define('drop-consents', drop, { canWait: true });

  async function drop({ clientId, cursor }: Place): Promise<void> {
    // The servers' config file may since have taken over the id, and then the consents are that client's.
    if ((await core.declarations.clientIds()).includes(clientId)) return;
    const { items, next } = await consents.list({ limit: BATCH, cursor }, { clientId });
    const successor = await core.directory.records<StoredClient>('clients').get(clientId);
    await consents.deleteMany(
      items.filter(({ clientStamp }) => clientStamp !== successor?.stamp).map(({ id }) => id),
    );
    if (next) await core.acts.schedule([step({ clientId, cursor: next })], digest(`${clientId} ${next}`));
  }

  return step;
}
