import type { Clock } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import { redisWindows } from '../../guard/throttle/redis-windows.js';
import type { WindowStore } from '../../guard/throttle/window.js';
import type { State } from '../contract/state.js';
import { requireLimit } from '../format/keys.js';
import { callsTo, cannotOpen } from '../remote/calls.js';
import { checkFormat, FORMAT_MARK, migrateOnce } from '../remote/migrate.js';
import { connectRedis, type Connection } from './connect.js';
import { ENTRY_SCRIPT } from './entry-script.js';
import { gated, pinned } from './gate.js';
import { redisLedger } from './ledger.js';
import { redisMarks } from './marks.js';
import { scanEntries } from './scan.js';
import { redisTable, sweeperKey, writeEntry } from './state-table.js';
import { refuseUnfit } from './unfit.js';
import { readRedisUrl } from './url.js';
import { redisWarnings } from './warnings.js';

const STORE = 'Redis';
/** Redis has no schema, so the first format needs nothing but its number. */
const MIGRATIONS = [() => Promise.resolve()];

function windowsOn({ client, call, prefix }: Connection, clock: Clock): WindowStore {
  const windows = redisWindows(client, { prefix: `${prefix}window:`, clock });
  return {
    hit: (limits) => call(() => windows.hit(limits)),
    peek: (limits) => call(() => windows.peek(limits)),
    undo: (limits, id) => call(() => windows.undo(limits, id)),
    clear: (keys) => call(() => windows.clear(keys)),
  };
}

function stateOn(direct: Connection, clock: Clock, log: Log): State {
  const { connection, afterReconnecting } = gated(direct, log);
  const { client, call, prefix } = connection;
  const marks = redisMarks(connection);
  client.defineCommand('entry', { lua: ENTRY_SCRIPT });
  return {
    table: (kind) => redisTable(connection, kind, clock),
    windows: windowsOn(connection, clock),
    ledger: redisLedger(connection, clock),
    marks,
    afterReconnecting,
    pinned() {
      const present = pinned(direct);
      return { table: (kind) => redisTable(present, kind, clock), marks: redisMarks(present) };
    },
    async sweep(limit) {
      // TTLs free all other space.
      const swept = await call(() =>
        client.entry(1, [sweeperKey(prefix)], 'sweep', clock.now(), requireLimit(limit)),
      );
      // The format's number goes when Redis is emptied.
      await marks.insert(FORMAT_MARK, String(MIGRATIONS.length));
      return swept;
    },
    snapshot: async () => ({ entries: () => scanEntries(connection, clock), close: () => Promise.resolve() }),
    load: async (entries) =>
      void (await Promise.all(entries.map((entry) => writeEntry(connection, 'put', entry, clock.now())))),
    warnings: () => call(() => redisWarnings(client)),
    ping: async () => void (await call(() => client.ping())),
    checkFormat: () => checkFormat(redisMarks(direct), STORE, MIGRATIONS.length),
    async close() {
      // QUIT lets the replies under way arrive. If Redis is gone there are none to wait for.
      await direct.call(() => client.quit()).catch(() => undefined);
      client.disconnect();
    },
  };
}

export async function openRedisState(url: string, clock: Clock, log: Log, asFound = false): Promise<State> {
  const target = readRedisUrl(url);
  let state: State | undefined;
  try {
    const client = await connectRedis(target, log);
    const connection = { client, call: callsTo(STORE, target.secrets), prefix: target.prefix };
    state = stateOn(connection, clock, log);
    await refuseUnfit(connection);
    await migrateOnce(state.marks, { store: STORE, migrations: MIGRATIONS, asFound }, log);
    return state;
  } catch (error) {
    await state?.close();
    throw cannotOpen('Redis at redis_url', error, target.secrets);
  }
}
