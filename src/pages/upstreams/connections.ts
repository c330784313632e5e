import type { Locals } from '../../core/platform/text/templates.js';
import type { PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { may } from '../../http/permissions.js';
import { upstreamChoices } from './choices.js';
import { CONNECTIONS, setOut } from './journey.js';

async function draw(page: Page, locals?: Locals, status?: number): Promise<void> {
  const linked = await page.core.upstreams.identities.list(page.person.account.id);
  const upstreams = upstreamChoices(page);
  const linkable = upstreams.filter(({ id }) => !linked.some(({ upstream }) => upstream === id));
  page.render('upstreams/connections', { linked, upstreams, linkable, ...locals }, status);
}

async function unlink(page: Page): Promise<void> {
  await page.core.upstreams.identities.unlink(page.holder, page.field('id'));
  page.notify('upstreams.notices.unlinked');
  page.redirect(CONNECTIONS);
}

export const connectionRoutes: PageRoute[] = [
  { method: 'GET', path: CONNECTIONS, permission: may('change_way_in'), handle: (page) => draw(page) },
  {
    // Both forms post to the page's own path, so that signing in again always leads back to a page.
    method: 'POST',
    path: CONNECTIONS,
    permission: may('change_way_in'),
    handle: (page) =>
      page.form.has('upstream')
        ? setOut(page, page.field('upstream'), { next: CONNECTIONS, linkTo: page.person.account.id })
        : attempt(
            page,
            () => unlink(page),
            (locals, status) => draw(page, locals, status),
          ),
  },
];
