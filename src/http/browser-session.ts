import { DAY } from '../base/clock.js';
import type { Account } from '../storage/contract/accounts.js';
import type { Page } from './page.js';

/** The marks that this browser holds from earlier sign-ins. */
export function browserMarks({ site, ctx }: Page): string[] {
  return site.cookies.get(ctx, 'browser')?.split('~') ?? [];
}

function markBrowser(page: Page, account: Account): void {
  const marks = page.core.signInLimits.withMark(account, browserMarks(page));
  page.site.cookies.set(page.ctx, 'browser', marks.join('~'), 365 * DAY);
}

/** Signs the browser in. Every check, second factors included, must have passed. */
export async function startSession(page: Page, account: Account, amr: string[]): Promise<void> {
  const { cookie, ...signedIn } = await page.core.sessions.start(account, amr, page.signedIn);
  page.site.cookies.set(page.ctx, 'session', cookie, page.core.config.lifetimes.session);
  markBrowser(page, account);
  page.signedIn = signedIn;
}

/** Keeps this browser signed in after a change, such as of password, that gave the account a new stamp. */
export async function keepSession(page: Page, changed: Account): Promise<void> {
  await page.core.sessions.keep(page.person, changed);
  markBrowser(page, changed);
}

export async function endSession(page: Page): Promise<void> {
  if (page.signedIn) await page.core.sessions.signOut(page.signedIn);
  page.site.cookies.set(page.ctx, 'session', null);
  page.signedIn = undefined;
}
