import { DAY } from '../base/clock.js';
import { AppError } from '../base/errors.js';
import { HALF_SIGN_IN_LIFETIME, type HalfSignIn } from '../core/access/sign-in/half-sign-ins.js';
import type { Holder, SignIn } from '../core/people/proofs/proofs.js';
import type { Account } from '../storage/contract/accounts.js';
import type { Page } from './page.js';

/** Where a single-factor session goes to give, or enrol, a second factor. */
export const STEP_UP = '/step-up';

/** Where a sign-in through an upstream goes to give a factor or ask for a mailed link. */
export const CONFIRM_IDENTITY = '/confirm-identity';

/** The marks that this browser holds from earlier sign-ins. */
export function browserMarks({ site, ctx }: Page): string[] {
  return site.cookies.get(ctx, 'browser')?.split('~') ?? [];
}

function markBrowser(page: Page, account: Account): void {
  const marks = page.core.signInLimits.withMark(account, browserMarks(page));
  page.site.cookies.set(page.ctx, 'browser', marks.join('~'), 365 * DAY);
}

/** Remembers a sign-in that still lacks its second factor. It gives no session and no mark. */
export async function holdSignIn(page: Page, holder: Holder): Promise<void> {
  await endHeldSignIn(page);
  const secret = await page.core.halfSignIns.begin(holder);
  page.site.cookies.set(page.ctx, 'half-sign-in', secret, HALF_SIGN_IN_LIFETIME);
}

export async function heldSignIn({ site, ctx, core }: Page): Promise<HalfSignIn | undefined> {
  const secret = site.cookies.get(ctx, 'half-sign-in');
  return secret ? core.halfSignIns.find(secret) : undefined;
}

/** True for the one request that ended it. */
export async function endHeldSignIn({ site, ctx, core }: Page): Promise<boolean> {
  const secret = site.cookies.get(ctx, 'half-sign-in');
  if (!secret) return false;
  site.cookies.set(ctx, 'half-sign-in', null);
  return core.halfSignIns.end(secret);
}

/** Signs the browser in. Every check, second factors included, must have passed. */
export async function startSession(page: Page, holder: Holder): Promise<void> {
  await endHeldSignIn(page);
  const { cookie, ...signedIn } = await page.core.sessions.start(holder, page.signedIn);
  page.site.cookies.set(page.ctx, 'session', cookie, page.core.config.lifetimes.session);
  markBrowser(page, holder.account);
  page.signedIn = signedIn;
}

/** Records that the browser's session has now given another proof. */
export async function raiseSession(page: Page, signIn: SignIn): Promise<void> {
  const raised = await page.core.sessions.raise(page.person, signIn);
  if (!raised) throw new AppError('sign_in_required', 401, 'Sign in again.');
  const { cookie, ...signedIn } = raised;
  page.site.cookies.set(page.ctx, 'session', cookie, page.core.config.lifetimes.session);
  page.signedIn = signedIn;
}

/** Keeps this browser signed in after a change, such as of password, that gave the account a new stamp. */
export async function keepSession(page: Page, changed: Account): Promise<void> {
  await page.core.sessions.keep(page.person, changed);
  markBrowser(page, changed);
}

export async function endSession(page: Page): Promise<void> {
  await endHeldSignIn(page);
  if (page.signedIn) await page.core.sessions.signOut(page.signedIn);
  page.site.cookies.set(page.ctx, 'session', null);
  page.signedIn = undefined;
}
