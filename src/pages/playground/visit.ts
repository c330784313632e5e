import { HOUR } from '../../base/clock.js';
import { digest } from '../../base/hashing.js';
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
  const entry = cookie ? await core.state.table<string>('playground').get(digest(cookie)) : undefined;
  return entry ? core.keyring.open<Visit>('playground', entry.value) : {};
}

/** Each save takes a new cookie, so one that was planted in the browser never leads to its tokens. */
export async function saveVisit({ site, ctx, core }: Page, visit: Visit): Promise<void> {
  const table = core.state.table<string>('playground');
  const cookie = randomSecret();
  await table.put(digest(cookie), await core.keyring.seal('playground', visit), {
    expiresAt: core.clock.now() + 2 * HOUR,
  });
  site.cookies.set(ctx, 'playground', cookie, 2 * HOUR);
}
