import { AppError } from '../../base/errors.js';
import { loginOf } from '../../core/accounts/fields.js';
import type { Locals } from '../../core/text/templates.js';
import { anyone, recentlySignedIn, signedIn, type PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { drawEmailAndPassword } from './password.js';

async function request(page: Page): Promise<void> {
  await page.core.emailChange.request(page.person.account, page.field('email'));
  page.notify('account.notices.email_sent');
  page.redirect('/account/password');
}

async function readLink(page: Page, token: string): Promise<Locals> {
  const { account, to, ownerOnly } = await page.core.emailChange.read(token);
  if (ownerOnly && page.signedIn?.account.id !== account.id)
    throw new AppError('sign_in_required', 401, 'Sign in first.');
  return { token, login: loginOf(account), email: to };
}

async function confirm(page: Page): Promise<void> {
  const token = page.field('token');
  const link = await readLink(page, token);
  await attempt(
    page,
    async () => {
      await page.core.emailChange.confirm(token);
      page.notify('account.notices.email');
      page.redirect('/account');
    },
    (locals, status) => page.render('account/confirm-email', { ...link, ...locals }, status),
  );
}

export const emailRoutes: PageRoute[] = [
  {
    method: 'GET',
    path: '/account/email',
    permission: signedIn,
    handle: (page) => page.redirect('/account/password'),
  },
  {
    method: 'POST',
    path: '/account/email',
    permission: recentlySignedIn,
    handle: (page) =>
      attempt(
        page,
        () => request(page),
        (locals, status) => drawEmailAndPassword(page, locals, status),
      ),
  },
  {
    method: 'GET',
    path: '/confirm-email',
    permission: anyone,
    handle: async (page) => page.render('account/confirm-email', await readLink(page, page.query('token'))),
  },
  { method: 'POST', path: '/confirm-email', permission: anyone, handle: confirm },
];
