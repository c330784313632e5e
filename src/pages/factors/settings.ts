import { guardsPassword } from '../../core/people/factors/factors.js';
import type { Holder } from '../../core/people/proofs/proofs.js';
import type { Locals } from '../../core/platform/text/templates.js';
import type { PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { signedIn } from '../../http/permissions.js';
import { showRecoveryCodes } from './enrol.js';
import { settings, stageRoute } from './stages.js';

async function show(page: Page, locals?: Locals, status?: number): Promise<void> {
  const { factors } = page.core;
  const { account } = page.person;
  const dates = new Intl.DateTimeFormat(page.language, { dateStyle: 'medium', timeZone: 'UTC' });
  const held = await factors.list(account.id);
  const shown = {
    base: settings.base,
    held: { ...held, guardsPassword: guardsPassword(account, held), asksForPasskey: account.asksForPasskey },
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
  action('/passkey/require', 'required', (page, holder) =>
    page.core.factors.enrolment.askForPasskey(holder, true),
  ),
  action('/passkey/do-not-require', 'not_required', (page, holder) =>
    page.core.factors.enrolment.askForPasskey(holder, false),
  ),
  action('/totp/remove', 'removed', (page, holder) => page.core.factors.enrolment.removeTotp(holder)),
  action('/recovery-codes', undefined, async (page, holder) =>
    showRecoveryCodes(page, settings, await page.core.factors.enrolment.renewRecoveryCodes(holder)),
  ),
];
