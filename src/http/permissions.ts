import type { Act, Need } from '../core/access/sign-in/policy.js';
import { CONFIRM_IDENTITY, STEP_UP } from './browser-session.js';
import { withQuery } from './local-path.js';
import { revisit } from './page-errors.js';
import type { Page } from './page.js';

/** Decides who may use a route. To refuse, it throws, or answers the request itself and gives false. */
export type Permission = (page: Page) => Promise<boolean> | boolean;

export const anyone: Permission = () => true;
export const signedIn: Permission = (page) => Boolean(page.person);

/** Sends the person to give what the policy wants, and then on to `next`. True if it wants nothing. */
export function leadTo(page: Page, need: Need | undefined, next = revisit(page)): boolean {
  if (need === 'second_factor') page.redirect(withQuery(STEP_UP, { next }));
  else if (need === 'other_proof') page.redirect(withQuery(CONFIRM_IDENTITY, { next }));
  else if (need) page.redirect(withQuery('/sign-in', { again: '1', next }));
  return need === undefined;
}

/** Whoever is signed in, if the policy lets their sign-in do this. */
export function may(act: Act): Permission {
  return async (page) => leadTo(page, await page.core.policy.needs(act, page.holder));
}
