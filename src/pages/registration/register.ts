import { randomSecret } from '../../base/random.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { formPage } from '../../http/form-page.js';
import { withQuery } from '../../http/local-path.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import type { Permission } from '../../http/permissions.js';
import { hintedAddress } from '../sign-in/hints.js';
import { appBehind } from '../sign-in/password.js';
import { upstreamChoices } from '../upstreams/choices.js';

export const anyoneIfOpen: Permission = ({ core }) => {
  core.registration.requireOpen();
  return true;
};

/** A field that was left empty counts as not given. */
export function optionalFields(page: Page): { username?: string; name?: string } {
  const sent = ['username', 'name'].filter((name) => page.form.has(name));
  return Object.fromEntries(sent.map((name) => [name, page.field(name).trim() || undefined]));
}

async function draw(page: Page, locals?: Locals, status?: number): Promise<void> {
  const minimum = page.core.config.passwords.min_length;
  const values = { email: page.query('email') || hintedAddress(page) };
  page.render(
    'registration/register',
    { app: await appBehind(page), upstreams: upstreamChoices(page), minimum, values, ...locals },
    status,
  );
}

async function register(page: Page): Promise<void> {
  const { core, site, ctx, next, tongue } = page;
  const email = page.field('email').trim();
  const browser = site.cookies.get(ctx, 'registration') ?? randomSecret();
  await core.registration.register(
    { email, password: page.field('password'), ...optionalFields(page) },
    { ...tongue, next, browser },
  );
  if (!core.config.confirm_email) {
    // Signing a new account in at once would show which addresses are not new.
    page.notify('registration.notices.sign_in');
    return page.redirect(withQuery('/sign-in', { again: page.signedIn && '1', ...page.onward }));
  }
  site.cookies.set(ctx, 'registration', browser, core.config.lifetimes.confirmation_link);
  page.render('status/check-mail', { text: page.t('registration.sent', { email }) });
}

export const registerRoutes: PageRoute[] = formPage(
  { path: '/register', permission: anyoneIfOpen },
  draw,
  register,
);
