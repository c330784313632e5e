import { createLog } from '../../dist/base/log.js';
import { parseConfig } from '../../dist/config/load.js';
import { openCore } from '../../dist/open-core.js';
import { startServer } from '../../dist/server.js';
import { movableClock } from './clock.js';
import { remote } from './remote.js';
import { baseSettings, PASSWORD, SECRET } from './settings.js';
import { emptyStores } from './stores.js';

let users = 0;
let keyRecords;

/** Generating RSA keys takes most of a start, so later servers are given those of the first. */
async function seedKeys(config, clock, log) {
  const { core, stores } = await openCore(config, clock, log);
  const records = core.directory.records('keys');
  if (keyRecords) for (const record of keyRecords) await records.insert(record);
  await core.keys.list();
  keyRecords ??= (await records.list({ limit: 2 })).items;
  await stores.close();
  core.origins.close();
}

/**
 * Starts the real server in this process, on empty stores. Pass `stores` and `clock` to share another server's.
 * Besides what `remote` gives, it has `core`, `clock`, `logs`, `addUser` and `stop`.
 */
export async function startTestServer(
  settings = {},
  { stores: shared, clock = movableClock(), seed = !shared, around } = {},
) {
  const stores = shared ?? (await emptyStores());
  const config = parseConfig({ ...baseSettings, ...stores.settings, ...settings }, stores.folder);
  const logs = [];
  const log = createLog({ level: 'info', format: 'json' }, { write: (line) => logs.push(JSON.parse(line)) });
  if (seed && config.secret === SECRET) await seedKeys(config, clock, log);
  const running = await startServer(config, { clock, log, around });
  const { core } = running;

  return Object.assign(remote(core.issuer, running.localOrigin), {
    core,
    clock,
    logs,
    stores,
    /** A new verified account, with its `password`. */
    async addUser(fields = {}) {
      const name = `user${++users}`;
      const input = {
        email: `${name}@example.com`,
        username: name,
        password: PASSWORD,
        emailVerified: true,
        ...fields,
      };
      return { ...(await core.accounts.create(input)), password: input.password };
    },
    /** Fails if any request met an error that nobody expected. */
    async stop() {
      await running.stop();
      if (!shared) await stores.drop();
      const fault = logs.find(({ msg }) => msg === 'A request failed');
      if (fault) throw new Error(`The server logged a fault: ${fault.err.stack}`);
    },
  });
}

/** A server for the enclosing `describe`. The object is filled in before its tests run. */
export function useServer(settings, options) {
  const server = {};
  before(
    async () =>
      void Object.assign(
        server,
        await startTestServer(typeof settings === 'function' ? await settings() : settings, options),
      ),
  );
  after(() => server.stop?.());
  return server;
}
