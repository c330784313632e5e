import { hasPlayground } from '../core/apps/built-in.js';
import type { Locals } from '../core/platform/text/templates.js';
import type { PageRoute } from '../http/page-app.js';
import { attempt } from '../http/page-errors.js';
import type { Page } from '../http/page.js';
import { anyone } from '../http/permissions.js';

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
          await page.core.setup.complete(token, fields);
          page.notify('setup.notices.done');
          page.redirect(hasPlayground(page.core) ? '/playground' : '/admin');
        },
        (locals, status) => draw(page, token, locals, status),
      );
    },
  },
];
