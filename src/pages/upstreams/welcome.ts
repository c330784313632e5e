import { upstreamName } from '../../config/upstream.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { formPage, linkToken } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';
import { browserOf, proceed, withWayBack } from './journey.js';

async function draw(page: Page, locals?: Locals, status?: number): Promise<void> {
  const token = linkToken(page);
  const { upstreams } = page.core;
  const { upstream, identity, next } = await upstreams.arrivals.newcomers.peek(token, browserOf(page));
  const name = upstreamName(upstreams.get(upstream));
  page.render(
    'upstreams/welcome',
    { token, next, name, values: { email: identity.email }, ...locals },
    status,
  );
}

async function submit(page: Page): Promise<void> {
  const { upstreams, mailer } = page.core;
  const [token, browser] = [page.field('token'), browserOf(page)];
  if (!mailer.enabled) {
    const input = { username: page.field('username') };
    return proceed(page, await upstreams.arrivals.registerByUsername(token, browser, input), page.next);
  }
  const email = page.field('email').trim();
  await upstreams.arrivals.askToConfirm(token, browser, { email }, page.tongue);
  page.render('status/check-mail', { text: page.t('upstreams.welcome.sent', { email }) });
}

/** The pages for a newcomer whose upstream vouches for no address. */
export const welcomeRoutes: PageRoute[] = [
  ...formPage({ path: '/upstream/welcome', permission: anyone, startOver: '/sign-in' }, draw, submit),
  {
    method: 'GET',
    path: '/upstream/confirm',
    startOver: '/sign-in',
    permission: anyone,
    async handle(page) {
      const { upstreams } = page.core;
      const token = page.query('token');
      const { upstream, identity, next } = await upstreams.arrivals.confirmations.peek(
        token,
        browserOf(page),
      );
      const name = upstreamName(upstreams.get(upstream));
      page.render('upstreams/confirm', { token, next, name, label: identity.label, email: identity.email });
    },
  },
  {
    method: 'POST',
    path: '/upstream/confirm',
    startOver: '/sign-in',
    permission: anyone,
    handle: (page) =>
      withWayBack(page, { next: page.next }, async () =>
        proceed(
          page,
          await page.core.upstreams.arrivals.confirm(page.field('token'), browserOf(page)),
          page.next,
        ),
      ),
  },
];
