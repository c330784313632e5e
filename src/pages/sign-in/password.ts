import { invalidFields } from '../../base/errors.js';
import { nameOf } from '../../core/apps/clients/client.js';
import { loginOf } from '../../core/people/accounts/fields.js';
import { passwordProof } from '../../core/people/proofs/proofs.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { browserMarks, heldSignIn } from '../../http/browser-session.js';
import { appIdBehind, withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import { attempt } from '../../http/page-errors.js';
import type { Page } from '../../http/page.js';
import { anyone } from '../../http/permissions.js';
import { upstreamChoices } from '../upstreams/choices.js';
import { finishSignIn } from './finish.js';
import { forAnotherAccount, hintsIn } from './hints.js';

/** Where a sign-in form posts to and leads. */
export interface SignInForm {
  action: string;
  /** Where to go on to, however long the person takes and from whichever browser. */
  next: string | undefined;
  /** A shorter way there, for a sign-in that ends in this request. */
  shortcut?: string;
  identifier?: string;
}

/** The name of the app that a sign-in is for, if `next` leads to one. */
export async function appBehind(page: Page, next = page.next): Promise<string | undefined> {
  const id = appIdBehind(next);
  const client = id ? await page.core.clients.find(id) : undefined;
  return client && nameOf(client);
}

export async function showSignIn(
  page: Page,
  form: SignInForm,
  locals?: Locals,
  status?: number,
): Promise<void> {
  const switching = Boolean(page.query('switch'));
  const { action } = form;
  const next = switching ? forAnotherAccount(form.next) : form.next;
  const identifier = switching ? undefined : form.identifier;
  page.render(
    'sign-in/password',
    {
      action,
      next,
      app: await appBehind(page, next),
      upstreams: upstreamChoices(page),
      again: Boolean(page.query('again') && (page.signedIn ?? (await heldSignIn(page)))),
      switching,
      // An app's users can do nothing about it.
      awaitsSetup: next === '/' && !(await page.core.accounts.hasAdministrator()),
      values: { identifier },
      ...locals,
    },
    status,
  );
}

export function submitSignIn(page: Page, form: SignInForm): Promise<void> {
  page.core.origins.current.app = appIdBehind(form.next);
  return attempt(
    page,
    async () => {
      const [login, password] = [page.field('identifier'), page.field('password')];
      const missing = { code: 'required', message: 'is required' };
      if (!login.trim() || !password)
        throw invalidFields({ [login.trim() ? 'password' : 'identifier']: missing });
      const account = await page.core.passwordSignIn.check({ login, password, marks: browserMarks(page) });
      await finishSignIn(page, account, passwordProof(page.core.clock.now()), form);
    },
    (locals, status) => showSignIn(page, form, locals, status),
  );
}

const standalone = (page: Page): SignInForm => ({
  action: withQuery('/sign-in', { again: page.query('again') && '1', switch: page.query('switch') && '1' }),
  next: page.next,
  identifier: hintsIn(page.next).loginHint ?? (page.signedIn && loginOf(page.signedIn.account)),
});

export const passwordRoutes: PageRoute[] = [
  {
    method: 'GET',
    path: '/sign-in',
    permission: anyone,
    handle: (page) =>
      page.signedIn && !page.query('again')
        ? page.redirect(page.next ?? '/')
        : showSignIn(page, standalone(page)),
  },
  {
    method: 'POST',
    path: '/sign-in',
    permission: anyone,
    handle: (page) => submitSignIn(page, standalone(page)),
  },
];
