import { AppError } from '../../base/errors.js';
import type { Errand } from '../../core/upstreams/upstreams.js';
import { queryOf } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';
import { browserOf, LINK, proceed, setOut, withWayBack } from './journey.js';

/** The oldest sign-in that the app behind `next` accepts, in seconds, if it minds. */
function maxAgeOfApp({ next }: Page): number | undefined {
  const asked = queryOf(next).get('max_age');
  return asked === null ? undefined : /^\d{1,10}$/.test(asked) ? Number(asked) : 0;
}

function errandOf(page: Page): Errand {
  const { next, signedIn } = page;
  const again = Boolean(page.field('again') || next?.startsWith(`${LINK}?`));
  // Somebody who is signed in already gains only a later time of sign-in, and must earn it.
  return { next, again, maxAge: again || signedIn ? 0 : maxAgeOfApp(page) };
}

async function comeBack(page: Page): Promise<void> {
  const { upstreams } = page.core;
  const browser = browserOf(page);
  // Only for the way back: `complete` makes the same check, and refuses.
  const errand = await upstreams.trips.peek(page.query('state'), browser).catch((error: unknown): Errand => {
    if (error instanceof AppError) return {};
    throw error;
  });
  await withWayBack(page, errand, async () =>
    proceed(page, await upstreams.complete(page.param('id'), page.ctx.querystring, browser), errand.next),
  );
}

export const signInRoutes: PageRoute[] = [
  {
    method: 'POST',
    path: '/upstream/:id/start',
    permission: anyone,
    handle: async (page) => setOut(page, page.param('id'), errandOf(page)),
  },
  { method: 'GET', path: '/upstream/:id/callback', permission: anyone, handle: comeBack },
];
