import { AppError } from '../../base/errors.js';
import type { Enrolled } from '../../core/people/factors/enrolment.js';
import { isMultiFactor } from '../../core/people/proofs/assurance.js';
import type { Holder } from '../../core/people/proofs/proofs.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { answerOf, browserOf, sendOptions } from './ceremony.js';
import { stageRoute, type Stage, type StageHandler } from './stages.js';

export function showRecoveryCodes(page: Page, stage: Stage, codes: string[]): void {
  page.render('factors/recovery-codes', { codes, layout: stage.layout, onward: stage.onward(page) });
}

async function showTotp(
  page: Page,
  stage: Stage,
  { account }: Holder,
  draft: string,
  locals?: Locals,
  status?: number,
): Promise<void> {
  const { seed, uri } = await page.core.factors.enrolment.readDraft(account, draft);
  const { renderSVG } = await import('uqr');
  const qr = `data:image/svg+xml;base64,${Buffer.from(renderSVG(uri, { border: 4, pixelSize: 1 })).toString('base64')}`;
  const { base, layout } = stage;
  page.render('factors/totp', { base, layout, draft, seed, uri, qr, ...locals }, status);
}

function showPasskey(page: Page, { base, layout }: Stage, locals?: Locals, status?: number): void {
  const passkeysWork = page.core.factors.passkeys.available;
  page.render('factors/passkey', { base, layout, passkeysWork, ...locals }, status);
}

export function enrolRoutes(stage: Stage): PageRoute[] {
  const route = (method: PageRoute['method'], path: string, handle: StageHandler): PageRoute =>
    stageRoute(stage, method, path, async (page, holder) => {
      if (!isMultiFactor(holder.amr) && (await page.core.factors.list(holder.account.id)).enrolled)
        return page.redirect(withQuery(stage.base, { next: page.next }));
      if (await stage.mayEnrol(page)) await handle(page, holder);
    });

  async function finish(page: Page, { holder, recoveryCodes }: Enrolled): Promise<void> {
    await stage.pass(page, holder);
    if (recoveryCodes) return showRecoveryCodes(page, stage, recoveryCodes);
    page.notify('factors.notices.added');
    page.redirect(stage.onward(page));
  }

  return [
    // The draft is in the address, so that a reload shows the seed that may already have been scanned.
    route('GET', '/totp', (page, holder) =>
      showTotp(page, stage, holder, page.query('draft')).catch(async (error: unknown) => {
        if (!(error instanceof AppError) || error.code !== 'link_expired') throw error;
        const draft = await page.core.factors.enrolment.draftTotp(holder.account);
        page.redirect(
          withQuery(`${stage.base}/totp`, { draft, next: page.next, ui_locales: page.uiLocales }),
        );
      }),
    ),
    route('POST', '/totp', (page, holder) => {
      const [draft, code] = [page.field('draft'), page.field('otp')];
      return attempt(
        page,
        async () => finish(page, await page.core.factors.enrolment.addTotp(holder, draft, code)),
        (locals, status) => showTotp(page, stage, holder, draft, locals, status),
      );
    }),
    route('GET', '/passkey', (page) => showPasskey(page, stage)),
    route('POST', '/passkey/options', async (page, { account }) =>
      sendOptions(page, await page.core.factors.enrolment.passkeyOptions(account, browserOf(page))),
    ),
    route('POST', '/passkey', (page, holder) => {
      const name = page.field('name').trim() || page.t('factors.passkey.default_name');
      return attempt(
        page,
        async () => finish(page, await page.core.factors.enrolment.addPasskey(holder, answerOf(page), name)),
        (locals, status) => showPasskey(page, stage, locals, status),
      );
    }),
  ];
}
