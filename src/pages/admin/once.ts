import { MINUTE } from '../../base/clock.js';
import { AppError } from '../../base/errors.js';
import { withQuery } from '../../http/local-path.js';
import type { Page } from '../../http/page.js';

const purposeFor = ({ person }: Page): string => `shown-once ${person.id}`;

/** Redirects to a page that shows a secret. Reloading that page neither repeats the act nor shows the secret again. */
export async function showOnce(
  page: Page,
  secret: string,
  path: string,
  query: Record<string, string> = {},
): Promise<void> {
  const once = await page.core.links.issue(purposeFor(page), { secret }, MINUTE);
  page.redirect(withQuery(path, { ...query, once }));
}

export async function takeSecret(page: Page): Promise<string | undefined> {
  if (!page.query('once')) return undefined;
  return page.core.links
    .use(purposeFor(page), page.query('once'), async ({ secret }: { secret: string }) => secret)
    .catch((error: unknown) => {
      if (error instanceof AppError && error.code === 'link_expired') return undefined;
      throw error;
    });
}
