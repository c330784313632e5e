import type { Context, Middleware } from 'koa';
import { toSeconds } from '../base/clock.js';
import { notFound } from '../base/errors.js';
import { API_SCOPES, IDENTITY_SCOPES } from '../config/resource.js';
import { POLL_INTERVAL } from '../core/access/devices/device-codes.js';
import { errorDescription } from '../guard/error-description.js';
import { showError } from '../http/page-errors.js';
import { Page } from '../http/page.js';
import type { Site } from '../http/site.js';
import { encodeRawBasic, takeSecretlessBasic } from './basic-auth.js';
import { restateFailure } from './failures.js';
import { readyAsGet } from './posted-requests.js';
import { explain } from './refusals/explain.js';
import { loaded, type Ctx } from './request.js';
import { noteRolesLost } from './scopes.js';
import { askToSignOut } from './sign-out.js';

const JWKS_MAX_AGE = 300;

/** The session's cookie is ours. The provider only reads it. */
function dropSessionCookie({ cookies }: Site, ctx: Ctx): void {
  const others = [ctx.res.getHeader('Set-Cookie') ?? []]
    .flat()
    .map(String)
    .filter((cookie) => !cookie.startsWith(`${cookies.name('session')}=`));
  ctx.set('Set-Cookie', others);
}

async function finish(site: Site, ctx: Ctx): Promise<void> {
  const { config, clientLimits } = site.core;
  const { route, session } = ctx.oidc;
  const { failure, client, secretChecked = false } = loaded(ctx);
  if (session) dropSessionCookie(site, ctx);
  if (failure) return restateFailure(site, ctx, failure);

  if (ctx.status === 401 && (ctx.body as { error?: string }).error === 'invalid_client') {
    await clientLimits.authenticationFailed(client, secretChecked);
  } else if (route === 'end_session' && ctx.status === 200) {
    await askToSignOut(site, ctx);
  } else if (route === 'token' && ctx.status === 200) {
    await noteRolesLost(site.core, ctx);
  } else if (route === 'device_authorization' && ctx.status === 200) {
    Object.assign(ctx.body as object, { interval: toSeconds(POLL_INTERVAL) });
  } else if (route === 'revocation' && ctx.status === 200) {
    // The body is empty, and oidc-client-ts refuses any type but JSON.
    ctx.remove('Content-Type');
  } else if (route === 'jwks') {
    ctx.set('Cache-Control', `public, max-age=${Math.min(JWKS_MAX_AGE, config.keys.publish_ahead / 1000)}`);
  } else if (route === 'discovery') {
    // From the config file alone: discovery answers even while the stores do not.
    const scopes = config.resources.flatMap((resource) => Object.keys(resource.scopes));
    Object.assign(ctx.body as object, {
      scopes_supported: [...new Set([...IDENTITY_SCOPES, ...API_SCOPES, ...scopes])],
    });
  }
}

function unrouted(site: Site, ctx: Context): void {
  const [error, description] = ['invalid_request', `no endpoint takes ${ctx.method} at this path`];
  site.core.problems.note(undefined, { cause: 'request', error, description });
  if (ctx.accepts('json', 'html') === 'html')
    return showError(new Page(site, ctx), notFound('There is no such page.'));
  ctx.status = 404;
  ctx.body = { error, error_description: errorDescription(description) };
}

/** Wraps every request to the provider. */
export function aroundProvider(site: Site): Middleware {
  return async (plain, next) => {
    if (/^\/oauth\/(authorize|logout)\/?$/.test(plain.path) && !(await readyAsGet(site, plain))) return;
    loaded(plain).namedByBasic = takeSecretlessBasic(plain);
    encodeRawBasic(plain);
    await next();
    if (!('oidc' in plain)) return unrouted(site, plain);
    const ctx = plain as Ctx;
    site.core.origins.current.route = String(plain['routerPath']);
    await finish(site, ctx).catch((error: unknown) => restateFailure(site, ctx, error));
    explain(site.core, ctx);
  };
}
