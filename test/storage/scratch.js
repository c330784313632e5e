import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLog } from '../../dist/base/log.js';
import { openStores } from '../../dist/storage/open.js';
import { freshStoreUrls } from '../services/fresh-stores.js';
import { eventually as within } from '../support/process.js';
import { testClock } from './samples.js';

/** Folders, databases and stores for the tests of the enclosing suite, all removed after each. */
export function useScratch() {
  const undo = [];
  const scratch = {
    later: (work) => void undo.push(work),
    async keep(starting) {
      const thing = await starting;
      scratch.later(() => thing.close());
      return thing;
    },
    folder() {
      const folder = mkdtempSync(join(tmpdir(), 'sallyport-storage-'));
      scratch.later(() => rmSync(folder, { recursive: true, force: true }));
      return folder;
    },
    /** Settings for empty stores: on the servers that `variables` name, and otherwise embedded. */
    settings(variables = []) {
      const { drop, ...urls } = freshStoreUrls(
        Object.fromEntries(variables.map((name) => [name, process.env[name]])),
      );
      scratch.later(drop);
      return { dataDir: join(scratch.folder(), 'data'), ...urls };
    },
    open: (settings = scratch.settings(), clock = scratch.clock) =>
      scratch.keep(openStores({ dataDir: scratch.folder(), ...settings }, clock, scratch.log)),
  };
  beforeEach(() => {
    scratch.clock = testClock();
    scratch.logged = [];
    scratch.log = createLog(
      { level: 'debug', format: 'json' },
      { write: (line) => scratch.logged.push(line) },
    );
  });
  afterEach(async () => {
    while (undo.length > 0) await undo.pop()();
  });
  return scratch;
}

export const MONGODB = { name: 'MongoDB (needs MONGODB_URL)', variables: ['MONGODB_URL'] };
export const REDIS = { name: 'Redis (needs REDIS_URL)', variables: ['REDIS_URL'] };
export const SQLITE = { name: 'SQLite', variables: [] };
export const CLUSTER = {
  name: 'MongoDB and Redis (needs MONGODB_URL and REDIS_URL)',
  variables: ['MONGODB_URL', 'REDIS_URL'],
};

export function skipUnless(available) {
  before(function () {
    if (!available) this.skip();
  });
}

export const skipWithout = ({ variables }) => skipUnless(variables.every((name) => process.env[name]));

/** A store that was lost may take a while to be connected again. */
export const eventually = (work, withinMs = 25_000) => within(work, withinMs);
