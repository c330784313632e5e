import { AppError } from '../../base/errors.js';
import type { HalfSignIn } from '../../core/access/sign-in/half-sign-ins.js';
import { proofsOf, withProof, type Holder } from '../../core/people/proofs/proofs.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { CONFIRM_IDENTITY, heldSignIn, raiseSession } from '../../http/browser-session.js';
import { formPage, linkToken, submitting } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone, leadTo } from '../../http/permissions.js';
import { upstreamChoices } from '../upstreams/choices.js';
import { confirmIdentity } from './stages.js';
import { showStep, verifyRoutes } from './verify.js';

/** Whoever is at the browser: somebody who must still set up a factor, or else its session. */
async function asker(
  page: Page,
): Promise<{ holder: Holder; browser: string; half?: HalfSignIn } | undefined> {
  const half = await heldSignIn(page);
  if (half) return { holder: half, browser: half.id, half };
  return page.signedIn && { holder: page.holder, browser: page.signedIn.session.sid };
}

async function requireAsker(page: Page): Promise<NonNullable<Awaited<ReturnType<typeof asker>>>> {
  const found = await asker(page);
  if (!found) throw new AppError('sign_in_required', 401, 'Sign in first.');
  page.speakTo(found.holder.account);
  return found;
}

/** Asks for a factor if the account has one, and otherwise offers a mailed link. */
async function show(page: Page, locals?: Locals, status?: number): Promise<void> {
  const { holder, half } = await requireAsker(page);
  const { account } = holder;
  // Nothing but signing in again makes a password or a passkey fresh.
  if (proofsOf(holder)[0]?.method !== 'upstream') return void leadTo(page, 'sign_in', page.next ?? '/');
  if ((await page.core.factors.list(account.id)).enrolled)
    return half ? page.redirect(page.next ?? '/') : showStep(page, confirmIdentity, holder, locals, status);
  const upstream = upstreamChoices(page).find(({ id }) => id === proofsOf(holder)[0]?.upstream)?.name;
  const email = page.core.mailedProofs.addressOf(account);
  page.render('factors/confirm-identity', { email, upstream, sent: false, ...locals }, status);
}

async function sendLink(page: Page): Promise<void> {
  const { holder, browser } = await requireAsker(page);
  await page.core.mailedProofs.request(holder.account, browser, page.next, page.uiLocales);
  await show(page, { sent: true });
}

/** A mail scanner follows links, so this one only opens a form. */
async function showLink(page: Page, locals?: Locals, status?: number): Promise<void> {
  const [token, found] = [linkToken(page), await asker(page)];
  const { next } = await page.core.mailedProofs.read(token, found?.holder.account, found?.browser);
  page.render('factors/confirm-link', { token, next, ...locals }, status);
}

async function useLink(page: Page): Promise<void> {
  const { holder, browser, half } = await requireAsker(page);
  const proof = await page.core.mailedProofs.use(page.field('token'), holder.account, browser);
  await (half
    ? page.core.halfSignIns.revise(withProof(half, proof))
    : raiseSession(page, withProof(holder, proof)));
  page.redirect(page.next ?? '/');
}

export const confirmIdentityRoutes: PageRoute[] = [
  { method: 'GET', path: CONFIRM_IDENTITY, permission: anyone, handle: (page) => show(page) },
  ...verifyRoutes(confirmIdentity).filter(({ method }) => method === 'POST'),
  {
    method: 'POST',
    path: `${CONFIRM_IDENTITY}/mail`,
    permission: anyone,
    handle: submitting(show, sendLink),
  },
  ...formPage(
    { path: `${CONFIRM_IDENTITY}/link`, permission: anyone, startOver: '/account' },
    showLink,
    useLink,
  ),
];
