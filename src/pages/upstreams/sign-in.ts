import { AppError, notFound } from '../../base/errors.js';
import { openFormPost, sealFormPost } from '../../core/federation/upstreams/form-post.js';
import type { Errand } from '../../core/federation/upstreams/upstreams.js';
import { queryOf, withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';
import { hintsIn } from '../sign-in/hints.js';
import { browserOf, LINK, proceed, setOut, withWayBack } from './journey.js';

/** The oldest sign-in that the app behind `next` accepts, in seconds, if it minds. */
function maxAgeOfApp({ next }: Page): number | undefined {
  const asked = queryOf(next).get('max_age');
  return asked === null ? undefined : /^\d{1,10}$/.test(asked) ? Number(asked) : 0;
}

function errandOf(page: Page): Errand {
  const { next, signedIn } = page;
  const again = Boolean(page.field('again') || next?.startsWith(`${LINK}?`));
  return {
    next,
    again,
    // Somebody who is signed in already gains only a later time of sign-in, and must earn it.
    maxAge: again || signedIn ? 0 : maxAgeOfApp(page),
    ...(page.field('switch') ? { choose: 'select_account' } : hintsIn(next)),
  };
}

async function comeBack(page: Page): Promise<void> {
  const { upstreams } = page.core;
  const [id, browser] = [page.param('id'), browserOf(page)];
  const posted = page.query('posted');
  const query = posted ? await openFormPost(page.core, posted) : page.ctx.querystring;
  // Only for the way back: `complete` makes the same check, and refuses.
  const errand = await upstreams.trips
    .peek(posted ? (new URLSearchParams(query).get('state') ?? '') : page.query('state'), browser)
    .catch((error: unknown): Errand => {
      if (error instanceof AppError) return {};
      throw error;
    });
  if (errand.uiLocales) page.ctx.query = { ui_locales: errand.uiLocales };
  await withWayBack(page, errand, async () => {
    const anew = await upstreams.beginAgain(id, query, browser);
    return anew ? page.leave(anew) : proceed(page, await upstreams.complete(id, query, browser), errand.next);
  });
}

/** A POST from another site brings no SameSite=Lax cookie. The GET that it is redirected to does, and is checked as any other. */
async function relay(page: Page): Promise<void> {
  const { id, preset } = page.core.upstreams.get(page.param('id'));
  if (preset !== 'apple') throw notFound('This upstream does not answer by a form.');
  const posted = await sealFormPost(page.core, (name) => page.field(name));
  page.redirect(withQuery(`/upstream/${id}/callback`, { posted }));
}

export const signInRoutes: PageRoute[] = [
  {
    method: 'POST',
    path: '/upstream/:id/start',
    permission: anyone,
    handle: async (page) => setOut(page, page.param('id'), errandOf(page)),
  },
  { method: 'GET', path: '/upstream/:id/callback', permission: anyone, handle: comeBack },
  { method: 'POST', path: '/upstream/:id/callback', permission: anyone, crossSite: true, handle: relay },
];
