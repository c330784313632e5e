import { cannotStart } from '../base/errors.js';
import type { Foundation } from './foundation.js';

type Parts = Pick<Foundation, 'directory' | 'keyring'>;
type Check = { id: string; value: string };

const ID = 'secret-check';

/** Whether the Directory is tied to a secret, and not to this one. */
export async function isOtherSecret({ directory, keyring }: Parts): Promise<boolean> {
  const check = await directory.records<Check>('settings').get(ID);
  return check !== undefined && check.value !== keyring.mac(ID, '');
}

/** Ties a Directory to the secret that it was first opened with, so that another can damage nothing. */
export async function checkSecret({ directory, keyring }: Parts): Promise<void> {
  const settings = directory.records<Check>('settings');
  if (!(await settings.get(ID))) await settings.insert({ id: ID, value: keyring.mac(ID, '') });
  if (await isOtherSecret({ directory, keyring })) {
    throw cannotStart(
      'The secret is not the one that this data was created with. Set `secret` (or SALLYPORT_SECRET) to the original.',
    );
  }
}
