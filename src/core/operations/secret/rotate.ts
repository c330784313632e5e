import { AppError } from '../../../base/errors.js';
import { withLock } from '../../platform/locks.js';
import type { Platform } from '../../platform/platform.js';
import {
  inheritanceIn,
  readSecretCheck,
  SECRET_CHECK,
  type SecretCheck,
} from '../../platform/secret/check.js';
import { countOtherWriters, runningServers } from '../../platform/secret/servers.js';
import { holdingsOf, type Holding } from './holdings.js';
import { Tally, type Dependents } from './report.js';

export interface SecretReport {
  /** What stops working if `previous_secrets` is emptied now. */
  dependents: Dependents[];
  /** What is under a secret that is no longer configured, and works again if that is put back. */
  unreadable: Omit<Dependents, 'remedy'>[];
}

const isSettled = ({ keyring }: Parts, check: SecretCheck): boolean =>
  check.value === keyring.current.check && !check.others?.length;

/** What is alive, and not under the current secret. */
async function* outdated(core: Parts): AsyncGenerator<Holding> {
  const isServed = (await runningServers(core)).length > 0;
  for await (const holding of holdingsOf(core, isServed))
    if (holding.under !== 'current' && (holding.until ?? Infinity) > core.clock.now()) yield holding;
}

type Parts = Pick<Platform, 'config' | 'clock' | 'keyring' | 'directory' | 'state' | 'audit'>;

/** Reads every credential, client, job and State entry. It writes nothing. */
export async function surveySecrets(core: Parts): Promise<SecretReport> {
  const [previous, missing] = [new Tally(), new Tally()];
  const check = await readSecretCheck(core);
  if (check && !isSettled(core, check)) previous.add({ kind: 'rotation' });
  for await (const holding of outdated(core))
    (holding.under === 'previous' ? previous : missing).add(holding);
  // No server has written with another secret since the rotation.
  const until = (check?.rotatedAt ?? -Infinity) + core.config.lifetimes.interaction;
  if (core.keyring.previous.length > 0 && until > core.clock.now()) previous.add({ kind: 'browser', until });
  return { dependents: previous.list(), unreadable: missing.list().map(({ remedy, ...rest }) => rest) };
}

async function requireOneWriter(core: Parts): Promise<void> {
  const others = await countOtherWriters(core);
  if (others === 0) return;
  throw new AppError(
    'other_secret_in_use',
    409,
    `Running servers that still write with another secret: ${others}. Restart each with this \`secret\` first. ` +
      'A server that was killed counts for 15 s.',
  );
}

/** From here on the data opens without the previous secrets, and not without the current one. */
function tie(core: Parts, resealed: number): Promise<void> {
  const { keyring, directory, clock, audit } = core;
  return withLock(core, SECRET_CHECK, async () => {
    await requireOneWriter(core);
    const check = await readSecretCheck(core);
    if (!check || isSettled(core, check)) return;
    const inheritance = await inheritanceIn(check, core);
    if (!inheritance)
      throw new AppError('other_secret_in_use', 409, 'The data has just been rotated to another secret.');
    const tied: SecretCheck = {
      id: SECRET_CHECK,
      value: keyring.current.check,
      inheritance: await keyring.seal('inheritance', inheritance),
      rotatedAt: clock.now(),
    };
    await audit.act('secret.rotated', { details: { resealed } }, (job) =>
      directory.records<SecretCheck>('settings').put(tied, job),
    );
  });
}

/**
 * Seals again all that can be, and then ties the data to the current secret. So a run that is cut short leaves the
 * previous secret required, and can be repeated.
 */
export async function rotateSecret(core: Parts): Promise<SecretReport & { resealed: number }> {
  await requireOneWriter(core);
  await core.directory.gatherJobs(Infinity);
  let resealed = 0;
  for await (const { under, reseal } of outdated(core))
    if (under === 'previous' && (await reseal?.())) resealed++;
  await tie(core, resealed);
  return { resealed, ...(await surveySecrets(core)) };
}
