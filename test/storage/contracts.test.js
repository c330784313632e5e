import { freshStoreUrls, hasServices } from '../services/fresh-stores.js';
import { canStartValkey, startValkey } from '../services/redis.js';
import { directoryContract } from './directory/contract.js';
import { MONGODB, REDIS, skipUnless, skipWithout, SQLITE, useScratch } from './scratch.js';
import { stateContract } from './state/contract.js';

for (const backEnd of [SQLITE, MONGODB]) {
  describe(`the Directory on ${backEnd.name}`, () => {
    skipWithout(backEnd);
    const scratch = useScratch();
    directoryContract(async () => (await scratch.open(scratch.settings(backEnd.variables))).directory);
  });
}

for (const backEnd of [SQLITE, REDIS]) {
  describe(`the State on ${backEnd.name}`, () => {
    skipWithout(backEnd);
    const scratch = useScratch();
    stateContract(async (clock) => (await scratch.open(scratch.settings(backEnd.variables), clock)).state);
  });
}

describe('the State on Valkey (needs valkey-server, MONGODB_URL and REDIS_URL)', () => {
  skipUnless(hasServices() && canStartValkey());
  const scratch = useScratch();
  let valkey;
  before(async () => void (valkey = await startValkey()));
  after(() => valkey?.close());
  stateContract(async (clock) => {
    const { redisUrl } = freshStoreUrls({ REDIS_URL: valkey.url });
    return (await scratch.open({ redisUrl }, clock)).state;
  });
});
