import type { Claim } from '../../people/recovery/recovery.js';
import type { Step } from '../../platform/acts/acts.js';
import type { Platform } from '../../platform/platform.js';
import type { Grants } from '../tokens/grants.js';
import type { Consents } from './consents.js';

type Parts = Pick<Platform, 'directory' | 'acts'> & { grants: Grants; consents: Consents };

/** What a squatter allowed is not the choice of the address's owner. */
export function droppingConsents({ directory, acts, grants, consents }: Parts): (claim: Claim) => Step {
  // It may run late. The time alone would spare a consent that was given while the reset was being written.
  return acts.define('drop-own-consents', async ({ accountId, stamp, at }: Claim) => {
    const all = await consents.ofAccount(accountId);
    const owners = (await grants.ofAccount(accountId)).filter(({ accountStamp }) => accountStamp === stamp);
    const going = all.filter(
      ({ createdAt, clientId }) => createdAt <= at || !owners.some((grant) => grant.clientId === clientId),
    );
    await directory.records('consents').deleteMany(going.map(({ id }) => id));
  });
}
