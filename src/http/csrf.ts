import type { Context } from 'koa';
import { DAY } from '../base/clock.js';
import { AppError } from '../base/errors.js';
import { equalSecrets } from '../base/hashing.js';
import { randomId } from '../base/random.js';
import type { Site } from './site.js';

/** Each cookie has a name of its own, or two tabs opened together would replace each other's. */
export function csrfToken({ core, cookies }: Site, ctx: Context): string {
  let [seed] = cookies.startingWith(ctx, 'csrf-');
  if (!seed) {
    seed = randomId();
    cookies.set(ctx, `csrf-${randomId().slice(0, 6)}`, seed, 365 * DAY);
  }
  return core.keyring.mac('csrf', seed);
}

function isCrossOrigin(ctx: Context, issuer: string): boolean {
  const site = ctx.get('Sec-Fetch-Site');
  if (site) return site !== 'same-origin' && site !== 'none';
  const origin = ctx.get('Origin');
  return origin !== '' && origin !== new URL(issuer).origin;
}

/** The browser's word on where a form came from stops a sibling host that can plant cookies; the token, the rest. */
export function checkCsrf({ core, cookies }: Site, ctx: Context, token: string): void {
  const matches = cookies
    .startingWith(ctx, 'csrf-')
    .flatMap((seed) => core.keyring.macs('csrf', seed))
    .some((expected) => equalSecrets(expected, token));
  if (!matches || isCrossOrigin(ctx, core.issuer)) {
    throw new AppError('csrf', 403, 'The form has no valid CSRF token, or came from another site.');
  }
}
