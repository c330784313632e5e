import { messageOf } from '../../base/errors.js';
import type { Keyring } from '../../base/keyring.js';
import type { Config } from '../../config/schema.js';
import { schedule, type Generation } from '../../core/apps/keys/schedule.js';
import { fitKeyring } from '../../core/platform/secret/check.js';
import { keyringFor } from '../../open-core.js';
import type { Directory } from '../../storage/contract/directory.js';
import { allItems } from '../../storage/contract/page.js';
import { existingSecret } from '../../storage/secret-file.js';
import { outcomesOf, type Finding } from './finding.js';

const { ok, skipped, fault } = outcomesOf('keys');

export interface KeyFacts {
  finding: Finding;
  /** Unless there is no secret, or it is known to be wrong. */
  keyring?: Keyring;
  /** The ids of all the stored keys, and of those that sign. Unless the Directory could not be read. */
  kids?: { all: string[]; signing: string[] };
}

async function examine(keyring: Keyring | undefined, directory: Directory, now: number): Promise<KeyFacts> {
  // `Keys` would make those that are missing.
  const generations = await allItems((page) => directory.records<Generation>('keys').list(page));
  const idsOf = (some: Generation[]): string[] => some.flatMap(({ keys }) => keys.map(({ kid }) => kid));
  const current = schedule(generations, now).filter(({ state }) => state === 'current');
  const kids = { all: idsOf(generations), signing: idsOf(current.map(({ generation }) => generation)) };
  const misfit = keyring && (await fitKeyring({ directory, keyring }));
  if (misfit) return { kids, finding: fault('wrong_secret', misfit.message, misfit.remedy) };
  if (!keyring) {
    const remedy = 'Set `secret` (or SALLYPORT_SECRET) to the original.';
    return {
      kids,
      finding: fault('wrong_secret', 'The secret is not the one that this data was created with.', remedy),
    };
  }
  if (generations.length === 0)
    return {
      keyring,
      kids,
      finding: skipped('There are no signing keys yet. `sallyport serve` makes them.'),
    };
  const finding = await Promise.all(
    generations.map(({ sealed }) => keyring.open('signing-keys', sealed)),
  ).then(
    () => ok(`All ${kids.all.length} signing keys open under the secret.`),
    () =>
      fault(
        'keys_damaged',
        'Some signing keys do not open under the secret.',
        'Restore the stores from a backup.',
      ),
  );
  return { keyring, kids, finding };
}

export async function checkKeys(
  config: Config,
  directory: Directory | undefined,
  now: number,
): Promise<KeyFacts> {
  let keyring: Keyring | undefined;
  try {
    const secret = config.secret ?? existingSecret(config.data_dir);
    keyring = secret === undefined ? undefined : keyringFor(config, secret);
  } catch (error) {
    return { finding: fault('secret_unreadable', messageOf(error)) };
  }
  if (!directory) return { keyring, finding: skipped('They are in the directory, which was not read.') };
  return examine(keyring, directory, now).catch((error: unknown) => ({
    keyring,
    finding: fault('store_unusable', messageOf(error)),
  }));
}
