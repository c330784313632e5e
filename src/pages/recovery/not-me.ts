import { loginOf } from '../../core/people/accounts/fields.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { formPage, linkToken } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';

async function draw(page: Page, locals?: Locals, status?: number): Promise<void> {
  const token = linkToken(page);
  const { account, credential } = await page.core.factors.disowning.read(token);
  page.speakTo(account);
  page.render('recovery/not-me', { token, login: loginOf(account), credential, ...locals }, status);
}

async function disown(page: Page): Promise<void> {
  const reset = await page.core.factors.disowning.disown(page.field('token'), page.field('password'));
  page.notify('recovery.notices.disowned');
  page.leave(reset);
}

export const notMeRoutes: PageRoute[] = formPage(
  { path: '/not-me', permission: anyone, startOver: '/forgot' },
  draw,
  disown,
);
