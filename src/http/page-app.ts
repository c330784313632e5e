import { extname } from 'node:path';
import Router from '@koa/router';
import Koa, { type Context } from 'koa';
import { AppError, notFound } from '../base/errors.js';
import { isAdministrator } from '../core/people/accounts/fields.js';
import { readForm } from './body.js';
import { checkCsrf } from './csrf.js';
import type { Mount } from './dispatcher.js';
import { pinToIssuer } from './issuer.js';
import { appIdBehind, withQuery } from './local-path.js';
import { revisit, showError } from './page-errors.js';
import { Page } from './page.js';
import { anyone, may, type Permission } from './permissions.js';
import type { Site } from './site.js';

export interface PageRoute {
  method: 'GET' | 'POST';
  path: string;
  permission: Permission;
  /** Reads a POST's fields, in place of the usual small form. The CSRF token must be among them. */
  readBody?: (page: Page) => Promise<URLSearchParams>;
  /** For a form that another site posts, with no CSRF token. Its handler must change nothing. */
  crossSite?: true;
  /** Where somebody whose link has expired can ask for another. */
  startOver?: string;
  handle(page: Page): Promise<void> | void;
}

async function serve(page: Page, route: PageRoute): Promise<void> {
  const { site, ctx, core } = page;
  core.origins.current.route = route.path;
  page.signedIn = await core.sessions.find(site.cookies.get(ctx, 'session'));
  if (page.signedIn) core.origins.current.actor = `account:${page.signedIn.account.id}`;
  if (route.method === 'POST') {
    page.form = await (route.readBody ? route.readBody(page) : readForm(ctx));
    if (!route.crossSite) checkCsrf(site, ctx, page.field('csrf'));
    core.origins.current.language = page.language;
    core.origins.current.app = appIdBehind(page.next);
  }
  // Here rather than in each permission, so that none can forget what a role requires.
  const account = page.signedIn?.account;
  if (account && route.permission !== anyone && !(await may('use')(page))) return;
  const mayStore = route.method === 'POST' ? route.path !== '/sign-out' : route.permission !== anyone;
  if (account && mayStore) await core.shares.admit(account.id, isAdministrator(account));

  if (await route.permission(page)) await route.handle(page);
}

function fail(page: Page, { startOver }: PageRoute, error: unknown): void {
  if (error instanceof AppError && error.code === 'sign_in_required') {
    page.redirect(withQuery('/sign-in', { again: page.signedIn && '1', next: revisit(page) }));
  } else if (startOver && error instanceof AppError && error.status === 410) {
    const href = page.url(startOver, { next: page.next, ui_locales: page.uiLocales });
    showError(page, error, { exit: { href, label: page.t('common.start_over') } });
  } else {
    showError(page, error);
  }
}

function serveAsset({ assets, core }: Site, ctx: Context, name: string): boolean {
  const asset = assets.find(name);
  if (!asset) return false;
  core.origins.current.route = '/assets/:name';
  ctx.set(
    'Cache-Control',
    ctx.query['v'] === asset.version ? 'public, max-age=31536000, immutable' : 'no-cache',
  );
  // An SVG that is opened on its own must not run script on this origin.
  ctx.set('Content-Security-Policy', "default-src 'none'; style-src 'unsafe-inline'; img-src data:");
  ctx.type = extname(name);
  ctx.body = asset.body;
  return true;
}

/** Serves pages and their assets. It takes every path, so it is mounted last. */
export function pageMount(site: Site, routes: PageRoute[]): Mount {
  const router = new Router({ sensitive: true });
  router.get('/assets/:name', (ctx, next) => serveAsset(site, ctx, ctx.params['name'] ?? '') || next());
  for (const route of routes) {
    router.register(route.path, [route.method], async (ctx: Context) => {
      const page = new Page(site, ctx);
      await serve(page, route).catch((error: unknown) => fail(page, route, error));
    });
  }
  const app = new Koa();
  pinToIssuer(app, site.core);
  app.use(router.routes());
  app.use((ctx) => showError(new Page(site, ctx), notFound('There is no such page.')));
  return { paths: /^/, handle: app.callback() };
}
