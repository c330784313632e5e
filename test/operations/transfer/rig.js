import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { createLog } from '../../../dist/base/log.js';
import { parseConfig } from '../../../dist/config/load.js';
import { importUsers } from '../../../dist/core/operations/transfer/import.js';
import { openCore } from '../../../dist/open-core.js';
import { movableClock } from '../../support/clock.js';
import { baseSettings } from '../../support/settings.js';
import { emptyStores } from '../../support/stores.js';

export const fixture = (name) => fileURLToPath(new URL(`../../fixtures/django/${name}`, import.meta.url));
export const hashes = JSON.parse(readFileSync(fixture('hashes.json'), 'utf8'));

/** A core on empty stores, and short ways to import into it. */
export async function openRig() {
  const empty = await emptyStores();
  const config = parseConfig({ ...baseSettings, ...empty.settings }, empty.folder);
  const { core, stores } = await openCore(
    config,
    movableClock(),
    createLog({ level: 'error', format: 'json' }),
  );
  return {
    core,
    importFixture: (name, options) => importUsers(core, fixture(name), options),
    importText: (content, options) => importUsers(core, Readable.from([Buffer.from(content)]), options),
    find: (login) => core.accounts.findByLogin(login),
    count: () => core.directory.accounts.count(),
    async close() {
      await stores.close();
      await empty.drop();
    },
  };
}

/** A new rig for each test of the enclosing `describe`. */
export function useRig() {
  const rig = {};
  beforeEach(async () => void Object.assign(rig, await openRig()));
  afterEach(() => rig.close());
  return rig;
}

export const problemsOf = ({ problems }) => problems.map(({ row, code }) => [row, code]);
