import { directoryContract } from './directory/contract.js';
import { MONGODB, REDIS, skipWithout, SQLITE, useScratch } from './scratch.js';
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
