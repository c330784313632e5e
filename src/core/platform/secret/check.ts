import { cannotStart } from '../../../base/errors.js';
import { inheritanceOf, type Inheritance } from '../../../base/keyring.js';
import type { Foundation } from '../foundation.js';
import { withLock } from '../locks.js';
import { runningServers } from './servers.js';

type Parts = Pick<Foundation, 'directory' | 'keyring'>;

/** The secrets that the data needs, each by its `check`. */
export interface SecretCheck {
  id: string;
  /** The secret that the data was created with, or last rotated to. */
  value: string;
  /** The others that have written since. */
  others?: string[];
  /** An `Inheritance`, sealed under `value`'s secret. Absent while that is the first. */
  inheritance?: string;
  rotatedAt?: number;
}

export const SECRET_CHECK = 'secret-check';

export const readSecretCheck = ({ directory }: Pick<Parts, 'directory'>): Promise<SecretCheck | undefined> =>
  directory.records<SecretCheck>('settings').get(SECRET_CHECK);

/** Undefined if the secret that the data is tied to is not configured. */
export async function inheritanceIn(
  check: SecretCheck,
  { keyring }: Pick<Parts, 'keyring'>,
): Promise<Inheritance | undefined> {
  const tied = keyring.all.find((keys) => keys.check === check.value);
  if (!tied) return undefined;
  return check.inheritance ? tied.open<Inheritance>('inheritance', check.inheritance) : inheritanceOf(tied);
}

/** Fits the keyring to the data, or says why it does not fit. It writes nothing. */
export async function fitKeyring(
  parts: Parts,
  { forgetMissing = false } = {},
): Promise<{ message: string; remedy: string } | undefined> {
  const check = await readSecretCheck(parts);
  if (!check) return undefined;
  const inheritance = await inheritanceIn(check, parts);
  if (!inheritance) {
    return check.inheritance
      ? {
          message: 'The secret is not the one that this data was last rotated to.',
          remedy:
            'Set `secret` (or SALLYPORT_SECRET) to that one. To change it, list it under `previous_secrets`.',
        }
      : {
          message: 'The secret is not the one that this data was created with.',
          remedy:
            'Set `secret` (or SALLYPORT_SECRET) to the original. To change it, list the original under `previous_secrets`.',
        };
  }
  parts.keyring.inherit(inheritance);
  const known = parts.keyring.all.map((keys) => keys.check);
  if (forgetMissing || (check.others ?? []).every((other) => known.includes(other))) return undefined;
  return {
    message: 'This data has also been used with a secret that is not configured.',
    remedy:
      'List that secret under `previous_secrets`. If it is lost, run `sallyport secret rotate --forget-missing`.',
  };
}

/** From now on the data needs the current secret too, so no running server may be without it. */
async function admitSecret(parts: Parts & Pick<Foundation, 'state' | 'clock'>): Promise<void> {
  const { check: mine, tag } = parts.keyring.current;
  const isNew = (check?: SecretCheck): check is SecretCheck =>
    check !== undefined && check.value !== mine && !check.others?.includes(mine);
  if (!isNew(await readSecretCheck(parts))) return;
  if ((await runningServers(parts)).some(({ opens }) => !opens.includes(tag))) {
    throw cannotStart(
      'A running server does not know this `secret`, and could not read what is written with it. Stop that server, ' +
        'or first restart it with the new secret under `previous_secrets`. A server that was killed counts for 15 s.',
    );
  }
  await withLock(parts, SECRET_CHECK, async () => {
    const check = await readSecretCheck(parts);
    if (isNew(check))
      await parts.directory
        .records<SecretCheck>('settings')
        .put({ ...check, others: [...(check.others ?? []), mine] });
  });
}

/** Ties a Directory to the secrets that write to it, so that a process without one of them can damage nothing. */
export async function checkSecret(
  parts: Parts & Pick<Foundation, 'state' | 'clock'>,
  options?: { forgetMissing?: boolean },
): Promise<void> {
  const { directory, keyring } = parts;
  if (!(await readSecretCheck(parts)))
    await directory
      .records<SecretCheck>('settings')
      .insert({ id: SECRET_CHECK, value: keyring.current.check });
  const misfit = await fitKeyring(parts, options);
  if (misfit) throw cannotStart(`${misfit.message} ${misfit.remedy}`);
  if (keyring.previous.length > 0) await admitSecret(parts);
}
