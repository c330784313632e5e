import { HOUR } from '../../base/clock.js';
import { randomSecret } from '../../base/random.js';
import type { Page } from '../../http/page.js';
import type { Pending, Tokens } from './app.js';

/** What the playground remembers about one browser. It holds tokens, so it is stored encrypted. */
export interface Visit {
  /** One for each tab that has set out to sign in. */
  pending?: Pending[];
  tokens?: Tokens;
  outcome?: { key: string; answer?: object; failed?: boolean };
}

export async function loadVisit({ site, ctx, core }: Page): Promise<Visit> {
  const cookie = site.cookies.get(ctx, 'playground');
  return (cookie && (await core.artefacts.encrypted<Visit>('playground').get(cookie))) || {};
}

/** Each save takes a new cookie, so one that was planted in the browser never leads to its tokens. */
export async function saveVisit({ site, ctx, core }: Page, visit: Visit): Promise<void> {
  const cookie = randomSecret();
  await core.artefacts.encrypted<Visit>('playground').put(cookie, visit, core.clock.now() + 2 * HOUR);
  site.cookies.set(ctx, 'playground', cookie, 2 * HOUR);
}
