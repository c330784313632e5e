import { DAY } from '../../base/clock.js';
import { AppError } from '../../base/errors.js';
import { randomId, randomSecret } from '../../base/random.js';
import type { Outcome } from '../../core/federation/upstreams/arrivals.js';
import type { Browser } from '../../core/federation/upstreams/tickets.js';
import type { Errand } from '../../core/federation/upstreams/upstreams.js';
import { reportFailure } from '../../http/failures.js';
import { appIdBehind, queryOf, withQuery } from '../../http/local-path.js';
import { explain } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { finishSignIn } from '../sign-in/finish.js';

export const CONNECTIONS = '/account/connections';
export const LINK = '/upstream/link';

export function browserOf({ site, ctx }: Page): Browser {
  return site.cookies.startingWith(ctx, 'upstream-');
}

/** Each cookie has a name of its own, or two tabs that set out together would replace each other's. */
function markedBrowser(page: Page): Browser {
  const held = browserOf(page);
  if (held.length > 0) return held;
  const secret = randomSecret();
  page.site.cookies.set(page.ctx, `upstream-${randomId().slice(0, 6)}`, secret, 365 * DAY);
  return [secret];
}

/** Keeps the language that the app asked for on pages whose own URL does not carry `next`. */
const languageOf = (next: string | undefined): string | undefined =>
  queryOf(next).get('ui_locales') ?? undefined;

/** If `work` is refused, says why on a page that leads back to where the person set out from. */
export async function withWayBack(
  page: Page,
  { next, linkTo }: Errand,
  work: () => Promise<void>,
): Promise<void> {
  page.core.origins.current.app = appIdBehind(next);
  try {
    await work();
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    const { core, ctx } = page;
    reportFailure(core, error);
    if (error.retryAfter !== undefined) ctx.set('Retry-After', String(error.retryAfter));
    const ui_locales = languageOf(next);
    if (ui_locales) ctx.query = { ui_locales };
    const exit = linkTo
      ? { href: page.url(CONNECTIONS), label: page.t('upstreams.back') }
      : {
          href: page.url('/sign-in', {
            again: page.signedIn && '1',
            next,
            ui_locales: ui_locales ? undefined : page.uiLocales,
          }),
          label: page.t('common.back_to_sign_in'),
        };
    const locals = {
      title: page.t('errors.titles.other'),
      message: explain(page, error),
      detail: undefined,
      reference: core.origins.current.requestId,
      exit,
    };
    page.render('status/error', locals, error.status);
  }
}

export function setOut(page: Page, id: string, errand: Errand): Promise<void> {
  return withWayBack(page, errand, async () =>
    page.leave(
      await page.core.upstreams.begin(id, { ...errand, uiLocales: page.uiLocales }, markedBrowser(page)),
    ),
  );
}

export async function proceed(page: Page, outcome: Outcome, next: string | undefined): Promise<void> {
  if ('account' in outcome) return finishSignIn(page, outcome.account, outcome.proof, { next });
  page.redirect(
    withQuery(`/upstream/${outcome.step}`, {
      token: outcome.token,
      ui_locales: page.uiLocales ?? languageOf(next),
    }),
  );
}
