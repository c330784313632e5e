// Creates accounts through the server's own core until it is killed, and prints the number of each that it made.
import { systemClock } from '../../dist/base/clock.js';
import { createLog } from '../../dist/base/log.js';
import { loadConfig } from '../../dist/config/load.js';
import { openCore } from '../../dist/open-core.js';

const { config } = loadConfig({ env: {} });
const { core } = await openCore(config, systemClock, createLog(config.log));
let next = 0;

async function make() {
  while (next < 1000) {
    const number = next++;
    await core.accounts.create({ email: `maker${number}@example.com`, username: `maker${number}` });
    console.log(number);
  }
}
await Promise.all([make(), make(), make(), make()]);
