import { AppError, invalidFields } from '../../base/errors.js';
import { ADDRESS_PARTS, filledParts } from '../../core/people/accounts/postal-address.js';
import { profileSchema, updateProfile } from '../../core/people/accounts/profile.js';
import { accountView } from '../../core/people/accounts/view.js';
import type { Locals } from '../../core/platform/text/templates.js';
import { formPage } from '../../http/form-page.js';
import type { PageRoute } from '../../http/page-app.js';
import type { Page } from '../../http/page.js';
import { leadTo, signedIn } from '../../http/permissions.js';

const FIELDS = Object.keys(profileSchema.shape).filter((name) => name !== 'address');

function draw(page: Page, locals?: Locals, status?: number): void {
  const view = accountView(page.person.account);
  const parts = ADDRESS_PARTS.map((part): [string, unknown] => [`address_${part}`, view.address?.[part]]);
  const values = { ...view, ...Object.fromEntries(parts) };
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
  const zones = offered(['UTC', ...Intl.supportedValuesOf('timeZone')], values.zoneinfo).map((name) => [
    name,
    name,
  ]);
  page.render('account/profile', { values, languages, genders, zones, ...locals }, status);
}

/** In the language itself, so that whoever reads it can find it. */
function languageName(tag: string): string {
  try {
    return new Intl.DisplayNames(tag, { type: 'language' }).of(tag) ?? tag;
  } catch {
    return tag;
  }
}

function sentFields(page: Page, names: readonly string[], prefix = ''): Record<string, string | null> {
  const sent = names.filter((name) => page.form.has(prefix + name));
  return Object.fromEntries(
    sent.map((name) => [
      name,
      page
        .field(prefix + name)
        .replaceAll('\r\n', '\n')
        .trim() || null,
    ]),
  );
}

/** The form is flat, so a fault in `address.country` belongs beside `address_country`. */
function asFormFields(error: unknown): never {
  const faults = error instanceof AppError ? Object.entries(error.fields) : [];
  if (!faults.some(([name]) => name.includes('.'))) throw error;
  throw invalidFields(Object.fromEntries(faults.map(([name, fault]) => [name.replace('.', '_'), fault])));
}

async function save(page: Page): Promise<void> {
  const { account } = page.person;
  const address = filledParts({ ...account.profile.address, ...sentFields(page, ADDRESS_PARTS, 'address_') });
  const changes: Record<string, unknown> = { ...sentFields(page, FIELDS), address: address ?? null };
  const { username = account.username, ...rest } = changes;
  const need =
    username === account.username ? undefined : await page.core.policy.needs('change_account', page.holder);
  if (need) {
    // Giving a proof leaves the form, so the rest of it is kept first.
    await updateProfile(page.core, account, rest).catch(asFormFields);
    page.notify('account.notices.username_waits');
    return void leadTo(page, need);
  }
  await updateProfile(page.core, account, changes).catch(asFormFields);
  page.notify('account.notices.profile');
  page.redirect('/account');
}

export const profileRoutes: PageRoute[] = formPage({ path: '/account', permission: signedIn }, draw, save);
