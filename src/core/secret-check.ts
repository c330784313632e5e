import { cannotStart } from '../base/errors.js';
import type { Foundation } from './foundation.js';

/** Ties a Directory to the secret that it was first opened with, so that another can damage nothing. */
export async function checkSecret({
  directory,
  keyring,
}: Pick<Foundation, 'directory' | 'keyring'>): Promise<void> {
  const settings = directory.records<{ id: string; value: string }>('settings');
  const check = { id: 'secret-check', value: keyring.mac('secret-check', '') };
  if (!(await settings.get(check.id))) await settings.insert(check);
  if ((await settings.get(check.id))?.value !== check.value) {
    throw cannotStart(
      'The secret is not the one that this data was created with. Set `secret` (or SALLYPORT_SECRET) to the original.',
    );
  }
}
