import { loginOf } from '../../core/people/accounts/fields.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { formPage, linkToken } from '../../http/form-page.js';
import { withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';

async function draw(page: Page, locals?: Locals, status?: number): Promise<void> {
  const token = linkToken(page);
  const { account, next } = await page.core.recovery.read(token);
  page.speakTo(account);
  const login = loginOf(account);
  page.render(
    'recovery/reset',
    { token, next, login, minimum: page.core.config.passwords.min_length, ...locals },
    status,
  );
}

async function reset(page: Page): Promise<void> {
  page.speakTo((await page.core.recovery.read(page.field('token'))).account);
  await page.core.recovery.reset(page.field('token'), page.field('password'));
  page.notify('recovery.notices.reset');
  page.redirect(withQuery('/sign-in', { next: page.next, ui_locales: page.uiLocales }));
}

export const resetRoutes: PageRoute[] = formPage(
  { path: '/reset', permission: anyone, startOver: '/forgot' },
  draw,
  reset,
);
