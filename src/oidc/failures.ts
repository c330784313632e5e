import type { Configuration, ErrorOut } from 'oidc-provider';
import { AppError } from '../base/errors.js';
import { speltOut } from '../core/apps/clients/problems/problem.js';
import { exitToApp } from '../http/app-exit.js';
import { reportFailure } from '../http/failures.js';
import { showError } from '../http/page-errors.js';
import { Page } from '../http/page.js';
import type { Site } from '../http/site.js';
import { errors } from './library.js';
import { describe, diagnose } from './refusals/diagnosis.js';
import { loaded, type Ctx } from './request.js';
import { offerToSignOut } from './sign-out.js';

const BROWSER_ROUTES = new Set([
  'authorization',
  'resume',
  'end_session',
  'end_session_confirm',
  'end_session_success',
]);
const EXPLAINED = new Set(['invalid_client', 'invalid_redirect_uri']);

/** The page is for the one who sent the request, so it has the whole of a wrong address. */
function detailOf(ctx: Ctx, { error, error_description = '' }: ErrorOut, refusal: unknown): string {
  const { cause = '', value } = diagnose(ctx, refusal) ?? {};
  const description =
    ['redirect_uri', 'post_logout_redirect_uri', 'unknown_client'].includes(cause) &&
    typeof value === 'string'
      ? `${error_description}; the request sent ${speltOut(value.slice(0, 2000))}`
      : describe(ctx, error_description, refusal);
  return [error, description].filter(Boolean).join(': ');
}

/** Errors that cannot be sent back to the app. */
export function renderError(site: Site): Configuration['renderError'] {
  return (ctx, out, error) => {
    // Some HTTP libraries accept HTML by default, and still need OAuth's JSON.
    if (!BROWSER_ROUTES.has(ctx.oidc.route)) return void (ctx.body = out);
    const page = new Page(site, ctx);
    if (!(error instanceof errors.OIDCProviderError)) return showError(page, error);
    if (error instanceof errors.SessionNotFound && ctx.oidc.route === 'resume') {
      return page.redirect(`/interaction/ended?${ctx.querystring}`);
    }
    const detail = detailOf(ctx, out, error);
    if (ctx.oidc.route === 'end_session' && offerToSignOut(site, ctx, detail)) return;
    const code = EXPLAINED.has(out.error) ? out.error : 'bad_app_request';
    showError(page, new AppError(code, 400, out.error), {
      detail,
      exit: exitToApp(page, loaded(ctx).client),
    });
  };
}

/** The provider turns what it does not know into a 500. A full window or a store's fault deserves its own status. */
export function restateFailure({ core }: Site, ctx: Ctx, error: unknown): void {
  loaded(ctx).refusal = error;
  if (BROWSER_ROUTES.has(ctx.oidc.route) && ctx.response.is('html')) return;
  const { status, message, retryAfter } = reportFailure(core, error);
  if (status === 500) return;
  ctx.status = status;
  ctx.remove('WWW-Authenticate');
  if (retryAfter !== undefined) ctx.set('Retry-After', String(retryAfter));
  ctx.body = {
    error:
      status === 429 ? 'too_many_requests' : status === 503 ? 'temporarily_unavailable' : 'invalid_request',
    error_description: message,
  };
}
