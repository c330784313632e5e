import { AppError } from '../../base/errors.js';
import { loginOf } from '../../core/people/accounts/fields.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { formPage, submitting } from '../../http/form-page.js';
import { withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import { showError } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { may, signedIn, type Permission } from '../../http/permissions.js';
import { drawEmailAndPassword } from './password.js';

const CONFIRM = '/confirm-email';

async function request(page: Page): Promise<void> {
  await page.core.emailChange.request(page.person.account, page.field('email'), page.uiLocales);
  page.notify(`account.notices.${page.core.config.mail.smtp_url ? 'email_sent' : 'email_unsent'}`);
  page.redirect('/account/password');
}

const tokenOf = (page: Page): string => page.field('token') || page.query('token');

/** The link is read first, so that nobody signs in only to learn that it has expired. */
const signedInWithLiveLink: Permission = async (page) => {
  await page.core.emailChange.read(tokenOf(page));
  return signedIn(page);
};

async function draw(page: Page, locals?: Locals, status?: number): Promise<void> {
  const token = tokenOf(page);
  const { account, to } = await page.core.emailChange.read(token);
  if (account.id === page.person.account.id)
    return page.render(
      'account/confirm-email',
      { token, login: loginOf(account), email: to, ...locals },
      status,
    );
  const href = page.url('/sign-in', {
    again: '1',
    switch: '1',
    next: withQuery(CONFIRM, { token, ui_locales: page.uiLocales }),
  });
  const values = { login: loginOf(page.person.account) };
  showError(page, new AppError('other_account', 403, 'This link is for another account.', { values }), {
    exit: { href, label: page.t('common.other_account') },
  });
}

async function confirm(page: Page): Promise<void> {
  await page.core.emailChange.confirm(tokenOf(page), page.person.account.id);
  page.notify('account.notices.email');
  page.redirect('/account');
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
    permission: may('change_way_in'),
    handle: submitting(drawEmailAndPassword, request),
  },
  ...formPage({ path: CONFIRM, permission: signedInWithLiveLink, startOver: '/account' }, draw, confirm),
];
