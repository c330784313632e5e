import { AppError } from '../../base/errors.js';
import { isClaimable } from '../../core/people/accounts/ways-in.js';
import { isMultiFactor } from '../../core/people/proofs/assurance.js';
import type { Holder } from '../../core/people/proofs/proofs.js';
import {
  CONFIRM_IDENTITY,
  endHeldSignIn,
  heldSignIn,
  raiseSession,
  startSession,
  STEP_UP,
} from '../../http/browser-session.js';
import { queryOf, withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone, leadTo, may, type Permission } from '../../http/permissions.js';
import { SECOND_STEP } from '../sign-in/finish.js';

/** One of the places where a factor is given or enrolled. They share their forms. */
export interface Stage {
  base: string;
  layout: 'card' | 'account';
  permission: Permission;
  /** Whose factor it is about. If nobody's, it has answered the request. */
  holder(page: Page): Promise<Holder | undefined> | Holder | undefined;
  /** Whether a holder who may enrol can do so now. If not, it throws or has answered the request. */
  mayEnrol: Permission;
  /** Gives the browser what the holder's new proof has earned. */
  pass(page: Page, holder: Holder): Promise<void>;
  onward(page: Page): string;
}

const toNext = (page: Page): string => page.next ?? '/';

/** The page of the app's sign-in that `next` leads back to, if it does. */
export function interactionBehind({ next }: Page): string | undefined {
  const path = /^\/interaction\/[\w-]+/.exec(next ?? '')?.[0];
  return path && withQuery(path, { app: queryOf(next).get('app') ?? undefined });
}

/** A mailed reset would drop a factor that was enrolled before the address was confirmed. */
async function ownsAddress(page: Page): Promise<boolean> {
  if (!page.core.mailer.enabled || !(await isClaimable(page.core, page.person.account))) return true;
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
    page.redirect(withQuery('/sign-in', page.onward));
    return undefined;
  },
  async mayEnrol(page) {
    const half = await heldSignIn(page);
    // Setting a factor up may take longer than a proof stays recent.
    const need = half ? await page.core.policy.needs('enrol', half, { asOf: half.beganAt }) : 'sign_in';
    return leadTo(page, need, need === 'sign_in' ? toNext(page) : withQuery(SECOND_STEP, page.onward));
  },
  async pass(page, holder) {
    if (!(await endHeldSignIn(page))) throw new AppError('sign_in_required', 401, 'Sign in again.');
    await startSession(page, holder);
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
    const { holder } = page;
    if (!isMultiFactor(holder.amr)) return holder;
    page.redirect(toNext(page));
    return undefined;
  },
  async mayEnrol(page) {
    if (!(await may('enrol')(page))) return false;
    // An app that asks for a factor is not kept waiting for mail.
    return interactionBehind(page) !== undefined || ownsAddress(page);
  },
  pass: raiseSession,
  onward: toNext,
};

/** A session whose upstream did not say, or cannot be made to say, that its person is there now. */
export const confirmIdentity: Stage = {
  base: CONFIRM_IDENTITY,
  layout: 'card',
  permission: anyone,
  holder: (page) => page.holder,
  mayEnrol: () => false,
  pass: raiseSession,
  onward: toNext,
};

export const settings: Stage = {
  base: '/account/factors',
  layout: 'account',
  permission: may('change_factors'),
  holder: (page) => page.holder,
  mayEnrol: ownsAddress,
  // A session that is already multi-factor keeps its cookie.
  pass: async (page, holder) => (isMultiFactor(page.holder.amr) ? undefined : raiseSession(page, holder)),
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
