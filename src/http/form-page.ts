import type { Locals } from '../core/platform/text/templates.js';
import type { PageRoute } from './page-app.js';
import { attempt } from './page-errors.js';
import type { Page } from './page.js';

export type Draw = (page: Page, locals?: Locals, status?: number) => Promise<void> | void;

/** Handles a form. If `submit` is refused, its page is drawn again with the reason. */
export function submitting(draw: Draw, submit: (page: Page) => Promise<void>): PageRoute['handle'] {
  return (page) =>
    attempt(
      page,
      () => submit(page),
      (locals, status) => draw(page, locals, status),
    );
}

/** The two routes of a page whose form posts to itself. They share all that `route` says. */
export function formPage<Shared extends { path: string }>(
  route: Shared,
  draw: Draw,
  submit: (page: Page) => Promise<void>,
): (Shared & Pick<PageRoute, 'method' | 'handle'>)[] {
  return [
    { ...route, method: 'GET', handle: (page: Page) => draw(page) },
    { ...route, method: 'POST', handle: submitting(draw, submit) },
  ];
}

/** A one-time link has its token in the query, and the form that it opens has it in a field. */
export function linkToken(page: Page): string {
  return page.ctx.method === 'POST' ? page.field('token') : page.query('token');
}
