import { AppError } from '../../base/errors.js';
import { isClaimable } from '../../core/accounts/ways-in.js';
import { isMultiFactor } from '../../core/factors/assurance.js';
import type { Holder } from '../../core/factors/enrolment.js';
import {
  endHeldSignIn,
  heldSignIn,
  raiseSession,
  startSession,
  STEP_UP,
} from '../../http/browser-session.js';
import { queryOf, withQuery } from '../../http/local-path.js';
import {
  anyone,
  recentlySignedIn,
  requireRecentSignIn,
  type PageRoute,
  type Permission,
} from '../../http/page-app.js';
import { revisit } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { SECOND_STEP } from '../sign-in/finish.js';

/** One of the three places where a factor is given or enrolled. They share their forms. */
export interface Stage {
  base: string;
  layout: 'card' | 'account';
  permission: Permission;
  /** Whose factor it is about. If nobody's, it has answered the request. */
  holder(page: Page): Promise<Holder | undefined> | Holder | undefined;
  /** Whether a holder who may enrol can do so now. If not, it throws or has answered the request. */
  mayEnrol: Permission;
  /** Gives the browser what the factor has earned. */
  pass(page: Page, holder: Holder, amr: string[]): Promise<void>;
  onward(page: Page): string;
}

const ofSession = ({ person }: Page): Holder => ({
  account: person.account,
  amr: person.session.amr,
  sid: person.session.sid,
});
const toNext = (page: Page): string => page.next ?? '/';

/** The page of the app's sign-in that `next` leads back to, if it does. */
export function interactionBehind({ next }: Page): string | undefined {
  const path = /^\/interaction\/[\w-]+/.exec(next ?? '')?.[0];
  return path && withQuery(path, { app: queryOf(next).get('app') ?? undefined });
}

/** A mailed reset would drop a factor that was enrolled before the address was confirmed. */
function ownsAddress(page: Page): boolean {
  if (!page.core.mailer.enabled || !isClaimable(page.person.account)) return true;
  page.notify('factors.notices.confirm_first');
  page.redirect('/account/password');
  return false;
}

/** After a password, a confirmation or an upstream, before there is a session. */
export const secondStep: Stage = {
  base: SECOND_STEP,
  layout: 'card',
  permission: anyone,
  async holder(page) {
    const holder = await heldSignIn(page);
    if (holder) return holder;
    if (!page.signedIn) page.notify('factors.notices.start_again');
    page.redirect(withQuery('/sign-in', { next: page.next }));
    return undefined;
  },
  mayEnrol: anyone,
  async pass(page, { account }, amr) {
    if (!(await endHeldSignIn(page))) throw new AppError('sign_in_required', 401, 'Sign in again.');
    await startSession(page, account, amr);
  },
  onward: toNext,
};

/** A single-factor session that needs more. */
export const stepUp: Stage = {
  base: STEP_UP,
  layout: 'card',
  // `signedIn` would send a session that lacks a required factor here again.
  permission: anyone,
  holder(page) {
    const holder = ofSession(page);
    if (!isMultiFactor(holder.amr)) return holder;
    page.redirect(toNext(page));
    return undefined;
  },
  mayEnrol(page) {
    requireRecentSignIn(page);
    // An app that asks for a factor is not kept waiting for mail.
    return interactionBehind(page) !== undefined || ownsAddress(page);
  },
  pass: (page, _holder, amr) => raiseSession(page, amr),
  onward: toNext,
};

/** A recent sign-in, with one of the account's factors if it has any. */
const mayChangeFactors: Permission = async (page) => {
  if (!(await recentlySignedIn(page))) return false;
  const { account, amr } = ofSession(page);
  if (isMultiFactor(amr) || !(await page.core.factors.list(account.id)).enrolled) return true;
  page.redirect(withQuery(STEP_UP, { next: revisit(page) }));
  return false;
};

export const settings: Stage = {
  base: '/account/factors',
  layout: 'account',
  permission: mayChangeFactors,
  holder: ofSession,
  mayEnrol: ownsAddress,
  // A session that is already multi-factor keeps the methods that it signed in with.
  pass: async (page, holder, amr) => (isMultiFactor(holder.amr) ? undefined : raiseSession(page, amr)),
  onward: () => settings.base,
};

export type StageHandler = (page: Page, holder: Holder) => Promise<void> | void;

export function stageRoute(
  stage: Stage,
  method: PageRoute['method'],
  path: string,
  handle: StageHandler,
): PageRoute {
  return {
    method,
    path: stage.base + path,
    permission: stage.permission,
    async handle(page) {
      const holder = await stage.holder(page);
      if (!holder) return;
      page.speakTo(holder.account);
      await handle(page, holder);
    },
  };
}
