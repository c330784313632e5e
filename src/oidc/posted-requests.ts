import type { Context } from 'koa';
import { MINUTE } from '../base/clock.js';
import { readForm } from '../http/body.js';
import { withQuery } from '../http/local-path.js';
import { showError } from '../http/page-errors.js';
import { Page } from '../http/page.js';
import type { Site } from '../http/site.js';
import { diagnoseFailure } from './refusals/diagnosis.js';

/** Proxies allow an answer's headers a few kilobytes in all, and an ID token with many roles is longer. */
const LONGEST_IN_A_URL = 1500;
const KEPT_FOR = 5 * MINUTE;

async function repeatAsGet(page: Page): Promise<void> {
  const { ctx, core } = page;
  const query = (await readForm(ctx)).toString();
  if (query.length <= LONGEST_IN_A_URL) return page.redirect(`${ctx.path}?${query}`);
  page.redirect(
    withQuery(ctx.path, { posted: await core.links.issue(`posted ${ctx.path}`, { query }, KEPT_FOR) }),
  );
}

/**
 * A cross-site POST comes without the session's cookie, so it is turned into a GET, which has it. A long form waits on
 * the server meanwhile. False if the request has been answered.
 */
export async function readyAsGet(site: Site, ctx: Context): Promise<boolean> {
  const posted = /^posted=([\w-]+)$/.exec(ctx.querystring)?.[1];
  if (ctx.method !== 'POST' && posted === undefined) return true;
  const page = new Page(site, ctx);
  try {
    if (ctx.method === 'POST' || posted === undefined) await repeatAsGet(page);
    else
      ctx.querystring = (await site.core.links.peek<{ query: string }>(`posted ${ctx.path}`, posted)).query;
    return ctx.method !== 'POST';
  } catch (error) {
    site.core.problems.note(undefined, { ...diagnoseFailure(error), endpoint: ctx.path });
    showError(page, error);
    return false;
  }
}
