import { accountView } from '../../core/people/accounts/view.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { keepSession } from '../../http/browser-session.js';
import { formPage } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { may } from '../../http/permissions.js';

export function drawEmailAndPassword(page: Page, locals?: Locals, status?: number): void {
  const minimum = page.core.config.passwords.min_length;
  page.render('account/password', { account: accountView(page.person.account), minimum, ...locals }, status);
}

async function change(page: Page): Promise<void> {
  await keepSession(
    page,
    await page.core.accounts.setPassword(page.person.account, page.field('password'), 'changed'),
  );
  page.notify('account.notices.password');
  page.redirect('/account/password');
}

/** The page asks for a recent sign-in too, so that nobody fills in a form only to lose it. */
export const passwordChangeRoutes: PageRoute[] = formPage(
  { path: '/account/password', permission: may('change_way_in') },
  drawEmailAndPassword,
  change,
);
