import { MINUTE } from '../../base/clock.js';
import { withQuery } from '../../http/local-path.js';
import type { Page } from '../../http/page.js';
import { isWaiting } from '../../oidc/interaction.js';
import type { Protocol } from '../../oidc/protocol.js';

// Each step of a sign-in has a URL of its own, whose cookie no other step can see. These two cookies only choose words.

/** Notes the step that is being shown, for the page that the back button leads to. */
export function noteStep({ site, ctx }: Page, uid: string): void {
  site.cookies.set(ctx, 'step', uid);
}

/** The path of the step that this browser saw last, if the page's app still waits for it. */
export async function waitingStep(protocol: Protocol, page: Page): Promise<string | undefined> {
  const [uid, app] = [page.site.cookies.get(page.ctx, 'step') ?? '', page.query('app')];
  if (!/^[\w-]{1,100}$/.test(uid) || uid === page.param('uid')) return undefined;
  if (!(await isWaiting(protocol, uid, app))) return undefined;
  return withQuery(`/interaction/${uid}`, { app, ui_locales: page.uiLocales });
}

/** Notes that "Allow" came after its page had expired. Not a notice, which a page of any kind would show. */
export function noteLateAnswer(page: Page): void {
  page.site.cookies.set(page.ctx, 'late', encodeURIComponent(page.query('app').slice(0, 200)), MINUTE);
}

export function takeLateAnswer(page: Page): boolean {
  const app = page.site.cookies.get(page.ctx, 'late');
  if (app) page.site.cookies.set(page.ctx, 'late', null);
  return app === encodeURIComponent(page.query('app').slice(0, 200));
}
