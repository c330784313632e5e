import { everyItem } from '../../../storage/contract/page.js';
import { accountView } from '../../people/accounts/view.js';
import type { Platform } from '../../platform/platform.js';

/** Marks a line whose `id` is a `sub` to keep, rather than another system's key. */
export const EXPORT_FORMAT = 'sallyport/1';

/** Every account as a line of JSON, password hash included. */
export async function* exportUsers(core: Pick<Platform, 'directory' | 'audit'>): AsyncGenerator<string> {
  const { accounts } = core.directory;
  // Recorded first: hashes leave even if the reader stops early.
  await core.audit.recordFirst('accounts.exported', { details: { count: await accounts.count() } });
  for await (const account of everyItem((page) => accounts.list(page))) {
    const view = { ...accountView(account), has_password: undefined };
    yield `${JSON.stringify({ format: EXPORT_FORMAT, ...view, password_hash: account.passwordHash })}\n`;
  }
}
