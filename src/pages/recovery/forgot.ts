import type { Locals } from '../../core/platform/text/templates.js';
import { formPage } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import type { Permission } from '../../http/permissions.js';
import { hintedAddress } from '../sign-in/hints.js';

const anyoneIfMailIsOn: Permission = ({ core }) => {
  core.mailer.requireEnabled();
  return true;
};

function draw(page: Page, locals?: Locals, status?: number): void {
  page.render('recovery/forgot', { values: { email: hintedAddress(page) }, ...locals }, status);
}

async function request(page: Page): Promise<void> {
  const email = page.field('email').trim();
  await page.core.recovery.request({ email, ...page.tongue, next: page.next });
  page.render('status/check-mail', { text: page.t('recovery.forgot.sent', { email }) });
}

export const forgotRoutes: PageRoute[] = formPage(
  { path: '/forgot', permission: anyoneIfMailIsOn },
  draw,
  request,
);
