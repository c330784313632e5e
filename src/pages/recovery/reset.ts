import { loginOf } from '../../core/accounts/fields.js';
import type { Locals } from '../../core/text/templates.js';
import { withQuery } from '../../http/local-path.js';
import { anyone, type PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';

async function draw(page: Page, token: string, locals?: Locals, status?: number): Promise<void> {
  const { account, next } = await page.core.recovery.read(token);
  page.speakTo(account);
  const login = loginOf(account);
  page.render(
    'recovery/reset',
    { token, next, login, minimum: page.core.config.passwords.min_length, ...locals },
    status,
  );
}

export const resetRoutes: PageRoute[] = [
  {
    method: 'GET',
    path: '/reset',
    startOver: '/forgot',
    permission: anyone,
    handle: (page) => draw(page, page.query('token')),
  },
  {
    method: 'POST',
    path: '/reset',
    startOver: '/forgot',
    permission: anyone,
    handle: (page) =>
      attempt(
        page,
        async () => {
          page.speakTo((await page.core.recovery.read(page.field('token'))).account);
          await page.core.recovery.reset(page.field('token'), page.field('password'));
          page.notify('recovery.notices.reset');
          page.redirect(withQuery('/sign-in', { next: page.next, ui_locales: page.uiLocales }));
        },
        (locals, status) => draw(page, page.field('token'), locals, status),
      ),
  },
];
