import type { Locals } from '../../core/text/templates.js';
import type { PageRoute, Permission } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';

const anyoneIfMailIsOn: Permission = ({ core }) => {
  core.mailer.requireEnabled();
  return true;
};

function draw(page: Page, locals?: Locals, status?: number): void {
  page.render('recovery/forgot', locals, status);
}

export const forgotRoutes: PageRoute[] = [
  { method: 'GET', path: '/forgot', permission: anyoneIfMailIsOn, handle: (page) => draw(page) },
  {
    method: 'POST',
    path: '/forgot',
    permission: anyoneIfMailIsOn,
    handle: (page) =>
      attempt(
        page,
        async () => {
          const email = page.field('email').trim();
          await page.core.recovery.request({ email, ...page.tongue, next: page.next });
          page.render('status/check-mail', { text: page.t('recovery.forgot.sent', { email }) });
        },
        (locals, status) => draw(page, locals, status),
      ),
  },
];
