import { AppError, type FieldError } from '../base/errors.js';
import type { Locals } from '../core/platform/text/templates.js';
import { reportFailure } from './failures.js';
import type { Page } from './page.js';

/** A way on from an error page. */
export interface Exit {
  href: string;
  label: string;
}

const SECRET_FIELD = /password|secret|csrf|otp/;

/** An error with no entry in the catalogues shows its own message. */
export function explain(page: Page, { code, message, values }: FieldError): string {
  const key = `errors.${code}`;
  return page.core.messages.has(key)
    ? page.t(key, values)
    : message.charAt(0).toUpperCase() + message.slice(1);
}

function report(page: Page, error: unknown): AppError {
  const failure = reportFailure(page.core, error);
  if (failure.retryAfter !== undefined) page.ctx.set('Retry-After', String(failure.retryAfter));
  return failure;
}

export function showError(page: Page, error: unknown, more: { exit?: Exit; detail?: string } = {}): void {
  const failure = report(page, error);
  const { ctx, t } = page;
  const retry = failure.code === 'csrf' || failure.status >= 500 || failure.status === 429;
  const exit = retry
    ? {
        href: page.url(ctx.method === 'GET' || failure.code === 'csrf' ? revisit(page) : '/'),
        label: t('common.try_again'),
      }
    : (more.exit ?? { href: page.url('/'), label: t('common.home') });
  const locals = {
    title: t([`errors.titles.${failure.code}`, 'errors.titles.other']),
    message: explain(page, failure),
    detail: more.detail,
    reference: page.core.origins.current.requestId,
    exit,
  };
  page.render('status/error', locals, failure.status);
}

/** The page that the request was for or, for a form, the page that it was on. */
export function revisit({ ctx, site, core }: Page): string {
  if (ctx.method === 'GET') return ctx.url;
  const referrer = URL.parse(ctx.get('Referer'));
  if (!referrer?.href.startsWith(`${core.issuer}/`) || referrer.pathname.startsWith(`${site.base}//`))
    return '/';
  return referrer.pathname.slice(site.base.length) + referrer.search;
}

/**
 * Does a form's work. If that is refused, draws the form again with the reason, and with all that was typed but
 * secrets. `draw` gets the locals and the status to render with.
 */
export async function attempt(
  page: Page,
  work: () => Promise<void>,
  draw: (locals: Locals, status: number) => Promise<void> | void,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof AppError) || error.code === 'sign_in_required') throw error;
    const failure = report(page, error);
    const fields = Object.entries(failure.fields);
    const locals = {
      values: Object.fromEntries([...page.form].filter(([name]) => !SECRET_FIELD.test(name))),
      errors: Object.fromEntries(
        fields.map(([name, fault]) => [name.split('.')[0], explain(page, fault)]),
      ) as Locals,
      problem: fields.length > 0 ? page.t('errors.invalid_input') : explain(page, failure),
    };
    try {
      await draw(locals, failure.status);
    } catch (later) {
      // After a store's fault the work may have taken effect, and used up the link that the form needs.
      throw failure.status >= 500 ? error : later;
    }
  }
}
