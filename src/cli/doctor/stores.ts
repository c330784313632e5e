import type { Clock } from '../../base/clock.js';
import { AppError, messageOf } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import type { Config } from '../../config/schema.js';
import { whyUnwritable } from '../../core/operations/doctor/write-probe.js';
import { storageSettings } from '../../open-core.js';
import { refuseHalfRestored } from '../../storage/archive/restore-mark.js';
import type { Directory } from '../../storage/contract/directory.js';
import type { State } from '../../storage/contract/state.js';
import { openDirectory, openState } from '../../storage/open.js';
import { outcomesOf, type Finding } from './finding.js';

interface Opened<T> {
  finding: Finding;
  store?: T;
}

const TO_MAKE_WRITABLE: Record<string, string> = {
  MongoDB:
    'Give the user in mongodb_url the role readWrite. Check that the server is not locked for a backup, that its disk has room, and that most members of a replica set are up.',
  Redis:
    'If Redis is full, raise maxmemory. Otherwise check that it can save to its disk, that it has the replicas that min-replicas-to-write asks for, and that the user in redis_url may write.',
  SQLite: 'Check that the disk has room, and that no other program holds the database locked.',
};

async function look<T extends Directory | State>(
  check: 'directory' | 'state',
  name: string,
  opening: Promise<T>,
): Promise<Opened<T>> {
  const { ok, warning, fault } = outcomesOf(check);
  try {
    // Opening has read the format's version from it.
    const store = await opening;
    const cause = await whyUnwritable(store);
    if (cause === undefined) return { store, finding: ok(`${name} answers, and takes a write.`) };
    const remedy = TO_MAKE_WRITABLE[name] ?? TO_MAKE_WRITABLE['SQLite'];
    return { store, finding: fault('store_unwritable', `${name} cannot be written to: ${cause}`, remedy) };
  } catch (error) {
    const code = error instanceof AppError ? error.code : undefined;
    const findings = {
      store_empty: warning(
        'store_empty',
        `${name} holds nothing yet.`,
        "`sallyport serve` sets it up. If a server has run already, give doctor that server's config file and environment.",
      ),
      store_outdated: warning(
        'store_outdated',
        `${name} has an older format, and was not read.`,
        'Take a backup with the version that wrote it. `sallyport serve` then migrates it.',
      ),
    };
    if (code === 'store_empty' || code === 'store_outdated') return { finding: findings[code] };
    return {
      finding: fault(
        'store_unusable',
        messageOf(error),
        name.startsWith('SQLite')
          ? undefined
          : `Check that ${name} is running, that this machine can reach it, and the user and password in its URL.`,
      ),
    };
  }
}

/** Opens each store as it is found: none is created or migrated. The caller closes those that opened. */
export async function checkStores(
  config: Config,
  clock: Clock,
  log: Log,
): Promise<{ findings: Finding[]; directory?: Directory; state?: State }> {
  const settings = { ...storageSettings(config), asFound: true };
  const embedded = `SQLite in ${config.data_dir}`;
  const [first, second] = await Promise.all([
    look('directory', config.mongodb_url ? 'MongoDB' : embedded, openDirectory(settings, log)),
    look('state', config.redis_url ? 'Redis' : embedded, openState(settings, clock, log)),
  ]);
  const [directory, state] = [first.store, second.store];
  if (directory && state) {
    await refuseHalfRestored({ directory, state }).catch((error: unknown) => {
      first.finding = outcomesOf('directory').fault('store_unusable', messageOf(error));
    });
  }
  return { findings: [first.finding, second.finding], directory, state };
}
