import { AppError } from '../../base/errors.js';
import { isAdministrator } from '../../core/people/accounts/fields.js';
import { formPage, type Draw } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { may } from '../../http/permissions.js';

/** The account is read at each request, so the role counts from the moment that it is given or taken. */
export function requireAdministrator(page: Page): void {
  if (!isAdministrator(page.person.account))
    throw new AppError('administrators_only', 403, 'The console is for administrators.');
}

export async function administrator(page: Page): Promise<boolean> {
  requireAdministrator(page);
  return may('administer')(page);
}

/** A route of the console. It has no permission of its own: `adminRoutes` gives every one the same. */
export type AdminRoute = Omit<PageRoute, 'permission'>;

export type { Draw };

export function formRoutes(path: string, draw: Draw, submit: (page: Page) => Promise<void>): AdminRoute[] {
  return formPage({ path }, draw, submit);
}

export interface Question {
  /** What the act is done to, as the reader knows it. */
  name: string;
  /** Where Cancel leads. */
  back: string;
  /** A choice that goes with the answer: the field's name and its values, the default first. */
  choice?: { name: string; values: string[] };
}

/** An act that asks first. The catalogues hold `admin.ask.<key>.title`, `text` and `button`. */
export function askingRoutes(
  path: string,
  key: string,
  question: (page: Page) => Promise<Question> | Question,
  act: (page: Page) => Promise<void>,
): AdminRoute[] {
  const draw: Draw = async (page, locals, status) =>
    page.render('admin/ask', { key, choice: undefined, ...(await question(page)), ...locals }, status);
  return formRoutes(path, draw, async (page) => {
    await question(page);
    await act(page);
  });
}

/** Leads on to a page that says `admin.notices.<notice>`. */
export function done(page: Page, notice: string, path: string): void {
  page.notify(`admin.notices.${notice}`);
  page.redirect(path);
}
