import { loginOf } from '../../core/accounts/fields.js';
import type { Locals } from '../../core/text/templates.js';
import { anyone, type PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';

async function draw(page: Page, token: string, locals?: Locals, status?: number): Promise<void> {
  const { account, credential } = await page.core.factors.disowning.read(token);
  page.speakTo(account);
  page.render('recovery/not-me', { token, login: loginOf(account), credential, ...locals }, status);
}

async function disown(page: Page): Promise<void> {
  const reset = await page.core.factors.disowning.disown(page.field('token'), page.field('password'));
  page.notify('recovery.notices.disowned');
  page.leave(reset);
}

const route = { path: '/not-me', permission: anyone, startOver: '/forgot' };

export const notMeRoutes: PageRoute[] = [
  { ...route, method: 'GET', handle: (page) => draw(page, page.query('token')) },
  {
    ...route,
    method: 'POST',
    handle: (page) =>
      attempt(
        page,
        () => disown(page),
        (locals, status) => draw(page, page.field('token'), locals, status),
      ),
  },
];
