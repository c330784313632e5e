import type { Holder } from '../../core/factors/enrolment.js';
import type { Locals } from '../../core/text/templates.js';
import { signedIn, type PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { showRecoveryCodes } from './enrol.js';
import { settings, stageRoute } from './stages.js';

async function show(page: Page, locals?: Locals, status?: number): Promise<void> {
  const { factors } = page.core;
  const { account } = page.person;
  const dates = new Intl.DateTimeFormat(page.language, { dateStyle: 'medium', timeZone: 'UTC' });
  const shown = {
    base: settings.base,
    held: await factors.list(account.id),
    required: factors.isRequired(account),
    passkeysWork: factors.passkeys.available,
    day: (time: number) => dates.format(time),
  };
  page.render('factors/settings', { ...shown, ...locals }, status);
}

/** A form on the list. It leads back there with a notice, unless `work` draws a page of its own. */
function action(
  path: string,
  notice: string | undefined,
  work: (page: Page, holder: Holder) => Promise<void>,
): PageRoute {
  return stageRoute(settings, 'POST', path, (page, holder) =>
    attempt(
      page,
      async () => {
        await work(page, holder);
        if (!notice) return;
        page.notify(`factors.notices.${notice}`);
        page.redirect(settings.base);
      },
      (locals, status) => show(page, locals, status),
    ),
  );
}

export const settingsRoutes: PageRoute[] = [
  { method: 'GET', path: settings.base, permission: signedIn, handle: (page) => show(page) },
  action('/passkey/rename', 'renamed', (page, holder) =>
    page.core.factors.enrolment.renamePasskey(holder, page.field('id'), page.field('name')),
  ),
  action('/passkey/remove', 'removed', (page, holder) =>
    page.core.factors.enrolment.removePasskey(holder, page.field('id')),
  ),
  action('/totp/remove', 'removed', (page, holder) => page.core.factors.enrolment.removeTotp(holder)),
  action('/recovery-codes', undefined, async (page, holder) =>
    showRecoveryCodes(page, settings, await page.core.factors.enrolment.renewRecoveryCodes(holder)),
  ),
];
