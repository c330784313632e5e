// Records this version's public surface and a small store of each kind, for test/releases to hold later ones to.
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { dumpArchive } from '../test/releases/archive.js';
import { restoreDate, setDate } from '../test/releases/date.js';
import { dumpMongo, dumpRedis, dumpSqlite } from '../test/releases/dumps.js';
import { fill } from '../test/releases/fill.js';
import { readJson, RELEASES, writeJson } from '../test/releases/folders.js';
import { readSurface } from '../test/releases/surface.js';
import { hasServices } from '../test/services/fresh-stores.js';
import { emptyStores } from '../test/support/stores.js';

/** Longer ago than any lifetime, so that a test which depends on the day fails at once, not months later. */
const DATE = Date.parse('2025-01-01T00:00:00Z');

function fail(message) {
  console.error(message);
  process.exit(1);
}

async function recordStores(folder, external, dumpers) {
  mkdirSync(folder);
  setDate(DATE);
  const stores = await emptyStores({ external });
  try {
    const known = await fill(stores);
    writeJson(join(folder, 'known.json'), known);
    for (const dump of dumpers) await dump({ ...known.settings, ...stores.settings }, folder);
  } finally {
    restoreDate();
    await stores.drop();
  }
}

const { replace } = parseArgs({ options: { replace: { type: 'boolean' } } }).values;
const { version } = readJson(new URL('../package.json', import.meta.url));
const target = join(RELEASES, version);
if (existsSync(target) && !replace)
  fail(`${version} is already recorded. Raise the version or, if it is not yet released, add --replace.`);
if (!hasServices()) fail('Set MONGODB_URL and REDIS_URL. `npm run services` starts both and prints them.');

const draft = mkdtempSync(join(tmpdir(), 'sallyport-release-'));
try {
  for (const [name, value] of Object.entries(await readSurface()))
    writeJson(join(draft, `${name}.json`), value);
  await recordStores(join(draft, 'embedded'), false, [dumpSqlite, dumpArchive]);
  await recordStores(join(draft, 'cluster'), true, [dumpMongo, dumpRedis]);
  rmSync(target, { recursive: true, force: true });
  mkdirSync(target, { recursive: true });
  cpSync(draft, target, { recursive: true });
} finally {
  rmSync(draft, { recursive: true, force: true });
}
console.log(`Recorded ${relative(process.cwd(), target)}.`);
