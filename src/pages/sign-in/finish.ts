import { startSession } from '../../http/browser-session.js';
import type { Page } from '../../http/page.js';
import type { Account } from '../../storage/contract/accounts.js';

export interface Onward {
  /** Where to go on to, however long the person takes. */
  next: string | undefined;
  /** A shorter way there, for a sign-in that ends in this request. */
  shortcut?: string;
}

/** Where every way of signing in goes once it knows whose account it is. */
export async function finishSignIn(
  page: Page,
  account: Account,
  amr: string[],
  onward: Onward,
): Promise<void> {
  await startSession(page, account, amr);
  page.redirect(onward.shortcut ?? onward.next ?? '/');
}
