import { hasPlayground } from '../core/apps/built-in.js';
import { passwordProof } from '../core/people/proofs/proofs.js';
import type { Locals } from '../core/platform/text/templates.js';
import type { PageRoute } from '../http/page-app.js';
import { attempt } from '../http/page-errors.js';
import type { Page } from '../http/page.js';
import { anyone } from '../http/permissions.js';
import { finishSignIn } from './sign-in/finish.js';

function draw(page: Page, token: string, locals?: Locals, status?: number): void {
  page.render('setup/setup', { token, minimum: page.core.config.passwords.min_length, ...locals }, status);
}

export const setupRoutes: PageRoute[] = [
  {
    method: 'GET',
    path: '/setup',
    permission: anyone,
    async handle(page) {
      await page.core.setup.check(page.query('token'));
      draw(page, page.query('token'));
    },
  },
  {
    method: 'POST',
    path: '/setup',
    permission: anyone,
    async handle(page) {
      const token = page.field('token');
      await page.core.setup.check(token);
      const fields = {
        email: page.field('email'),
        name: page.field('name').trim() || undefined,
        password: page.field('password'),
      };
      await attempt(
        page,
        async () => {
          const account = await page.core.setup.complete(token, fields);
          page.notify('setup.notices.done');
          const next = hasPlayground(page.core) ? '/playground' : '/admin';
          await finishSignIn(page, account, passwordProof(page.core.clock.now()), { next });
        },
        (locals, status) => draw(page, token, locals, status),
      );
    },
  },
];
