import { openedBy, type Proof } from '../../core/people/proofs/proofs.js';
import { holdSignIn, startSession } from '../../http/browser-session.js';
import { appIdBehind, withQuery } from '../../http/local-path.js';
import type { Page } from '../../http/page.js';
import type { Account } from '../../storage/contract/accounts.js';

export const SECOND_STEP = '/sign-in/second-step';

export interface Onward {
  /** Where to go on to, however long the person takes. */
  next: string | undefined;
  /** A shorter way there, for a sign-in that ends in this request. */
  shortcut?: string;
}

/** Where every way of signing in goes once it knows whose account it is. No session starts while a factor is due. */
export async function finishSignIn(
  page: Page,
  account: Account,
  proof: Proof,
  onward: Onward,
): Promise<void> {
  const holder = openedBy(account, proof, page.core.clock.now());
  if (await page.core.policy.needs('open', holder)) {
    await holdSignIn(page, holder);
    return page.redirect(withQuery(SECOND_STEP, { next: onward.next, ui_locales: page.uiLocales }));
  }
  page.core.origins.current.app = appIdBehind(onward.next);
  await startSession(page, holder);
  page.redirect(onward.shortcut ?? onward.next ?? '/');
}
