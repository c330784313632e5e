import type { Answer } from '../../core/people/factors/webauthn.js';
import type { Page } from '../../http/page.js';

/** The CSRF token has been checked against this browser's cookie, so it ties a challenge to the browser. */
export const browserOf = (page: Page): string => page.field('csrf');

export function answerOf(page: Page): Answer {
  return { credential: page.field('credential'), browser: browserOf(page) };
}

/** Answers the script in `passkeys.js`. */
export function sendOptions({ ctx }: Page, options: object): void {
  ctx.set('Cache-Control', 'no-store');
  ctx.body = options;
}
