import { updateProfile } from '../../core/accounts/profile.js';
import { accountView } from '../../core/accounts/view.js';
import type { Locals } from '../../core/text/templates.js';
import { formPage } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { leadTo, signedIn } from '../../http/permissions.js';

const FIELDS = ['name', 'username', 'phone', 'birthday', 'gender', 'locale', 'about'];

function draw(page: Page, locals?: Locals, status?: number): void {
  const values = accountView(page.person.account);
  // A value that came from elsewhere, such as an import, stays on offer so that saving does not lose it.
  const offered = (known: string[], own: string | null): string[] => [
    ...new Set([...known, ...(own ? [own] : [])]),
  ];
  const languages = offered(page.core.messages.languages, values.locale).map((tag) => [
    tag,
    languageName(tag),
  ]);
  const genders = offered(['female', 'male', 'other'], values.gender).map((name) => {
    const key = `account.profile.genders.${name}`;
    return [name, /^\w+$/.test(name) && page.core.messages.has(key) ? page.t(key) : name];
  });
  page.render('account/profile', { values, languages, genders, ...locals }, status);
}

/** In the language itself, so that whoever reads it can find it. */
function languageName(tag: string): string {
  try {
    return new Intl.DisplayNames(tag, { type: 'language' }).of(tag) ?? tag;
  } catch {
    return tag;
  }
}

async function save(page: Page): Promise<void> {
  const sent = FIELDS.filter((name) => page.form.has(name));
  const fields = sent.map((name): [string, string | null] => [
    name,
    page.field(name).replaceAll('\r\n', '\n').trim() || null,
  ]);
  const { account } = page.person;
  const changes = Object.fromEntries(fields);
  const { username = account.username, ...rest } = changes;
  const need =
    username === account.username ? undefined : await page.core.policy.needs('change_account', page.holder);
  if (need) {
    // Giving a proof leaves the form, so the rest of it is kept first.
    await updateProfile(page.core, account, rest);
    page.notify('account.notices.username_waits');
    return void leadTo(page, need);
  }
  await updateProfile(page.core, account, changes);
  page.notify('account.notices.profile');
  page.redirect('/account');
}

export const profileRoutes: PageRoute[] = formPage({ path: '/account', permission: signedIn }, draw, save);
