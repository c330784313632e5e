import { passwordProof } from '../../core/people/proofs/proofs.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { formPage, linkToken } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { finishSignIn } from '../sign-in/finish.js';
import { anyoneIfOpen, optionalFields } from './register.js';

const browserOf = ({ site, ctx }: Page): string | undefined => site.cookies.get(ctx, 'registration');

async function draw(page: Page, locals?: Locals, status?: number): Promise<void> {
  const token = linkToken(page);
  const { account, next, needsPassword } = await page.core.registration.pending(token, browserOf(page));
  const values = { username: account.username, name: account.profile.name };
  const minimum = page.core.config.passwords.min_length;
  // The names are shown again if somebody else may have chosen them, or if one has been taken meanwhile.
  const editable = needsPassword === 'elsewhere' || locals !== undefined;
  page.render(
    'registration/confirm',
    {
      token,
      next,
      email: account.email,
      needsPassword,
      editable,
      minimum,
      values,
      ...locals,
      ...(locals && !page.form.has('username') && { values }),
    },
    status,
  );
}

async function confirm(page: Page): Promise<void> {
  const changes = { password: page.field('password'), ...optionalFields(page) };
  const account = await page.core.registration.confirm(page.field('token'), browserOf(page), changes);
  await finishSignIn(page, account, passwordProof(page.core.clock.now()), { next: page.next });
}

export const confirmRoutes: PageRoute[] = formPage(
  { path: '/confirm', permission: anyoneIfOpen, startOver: '/register' },
  draw,
  confirm,
);
