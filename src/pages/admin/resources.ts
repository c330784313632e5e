import { isDeepStrictEqual } from 'node:util';
import { invalidFields } from '../../base/errors.js';
import { splitNames } from '../../base/typed-list.js';
import { resourceSchema, type Resource } from '../../config/resource.js';
import { SIGNING_ALGORITHMS } from '../../config/values.js';
import { nameOf } from '../../core/apps/clients/client.js';
import type { KnownResource } from '../../core/apps/resources/resources.js';
import { requireEditable } from '../../core/platform/source.js';
import { withQuery } from '../../http/local-path.js';
import type { Page } from '../../http/page.js';
import { isTicked, requireUnchanged, textOf, valuesFor, versionOf } from './forms.js';
import { askingRoutes, done, formRoutes, type AdminRoute, type Draw, type Question } from './route.js';

const CLAIMS = resourceSchema.shape.claims.unwrap().element.options;
const BLANK = { ...resourceSchema.parse({ id: 'urn:blank' }), id: '' };

const pathOf = (id: string): string => withQuery('/admin/resources/settings', { id });
const chosen = (page: Page): Promise<KnownResource> => page.core.resources.get(page.query('id'));

/** A scope is a row of three fields, so each of those is a list. */
function shown({ scopes, introspected_by, ...rest }: Resource): Record<string, unknown> {
  return {
    compat: undefined,
    ...rest,
    introspected_by: introspected_by.join('\n'),
    scope_name: Object.keys(scopes),
    scope_description: Object.values(scopes).map(({ description = '' }) => description),
    scope_roles: Object.values(scopes).map(({ roles = [] }) => roles.join('\n')),
  };
}

/** Emptying its name removes a scope. Any other row with no name is a slip. */
function readScopes({ form }: Page, before: Resource['scopes']): object {
  const [descriptions, roleLists] = [form.getAll('scope_description'), form.getAll('scope_roles')];
  const stored = Object.values(before).flatMap(({ roles = [] }) => roles);
  const scopes = new Map<string, object>();
  for (const [row, typed] of form.getAll('scope_name').entries()) {
    const [name, description, roles] = [
      typed.trim(),
      descriptions[row]?.trim(),
      splitNames(roleLists[row] ?? '', stored),
    ];
    if (scopes.has(name))
      throw invalidFields({
        scopes: { code: 'scope_twice', message: `${name} is listed twice`, values: { name } },
      });
    const scope = { ...(description && { description }), ...(roles.length > 0 && { roles }) };
    if (name) scopes.set(name, scope);
    else if (![{}, ...Object.values(before)].some((known) => isDeepStrictEqual(known, scope)))
      throw invalidFields({ scopes: { code: 'scope_unnamed', message: 'each needs a name' } });
  }
  return Object.fromEntries(scopes);
}

const read = (page: Page, before: Resource = BLANK): object => ({
  token_format: page.field('token_format'),
  signing_alg: page.field('signing_alg'),
  token_type: textOf(page, 'token_type') ?? before.token_type,
  claims: page.form.getAll('claims'),
  compat: isTicked(page, 'compat') ? 'simplejwt' : undefined,
  introspected_by: splitNames(page.field('introspected_by'), before.introspected_by),
  scopes: readScopes(page, before.scopes),
});

const drawing =
  (find: (page: Page) => Promise<KnownResource | undefined>): Draw =>
  async (page, locals, status) => {
    const { clients, resources } = page.core;
    const api = await find(page);
    const users = api
      ? (await clients.list()).filter((client) => resources.idsPermittedTo(client).includes(api.id))
      : [];
    page.render(
      'admin/resources/settings',
      {
        ...locals,
        api,
        values: valuesFor(page, shown(api ?? BLANK)),
        version: api && versionOf(api),
        apps: users.slice(0, 50).map((client) => ({ id: client.id, name: nameOf(client) })),
        claims: CLAIMS,
        tokenTypes: resourceSchema.shape.token_type.unwrap().options,
        algorithms: SIGNING_ALGORITHMS,
      },
      status,
    );
  };

async function create(page: Page): Promise<void> {
  const { id } = await page.core.resources.create({ id: page.field('id').trim(), ...read(page) });
  done(page, 'api_created', pathOf(id));
}

async function save(page: Page): Promise<void> {
  const api = requireEditable(await chosen(page));
  requireUnchanged(page, api);
  await page.core.resources.update(api.id, read(page, api));
  done(page, 'saved', pathOf(api.id));
}

async function aboutDeletion(page: Page): Promise<Question> {
  const { id } = requireEditable(await chosen(page));
  return { name: id, back: pathOf(id) };
}

async function remove(page: Page): Promise<void> {
  await page.core.resources.delete(page.query('id'));
  done(page, 'delete_api', '/admin/resources');
}

export const resourceRoutes: AdminRoute[] = [
  {
    method: 'GET',
    path: '/admin/resources',
    handle: async (page) => page.render('admin/resources/list', { apis: await page.core.resources.list() }),
  },
  ...formRoutes(
    '/admin/resources/new',
    drawing(async () => undefined),
    create,
  ),
  ...formRoutes('/admin/resources/settings', drawing(chosen), save),
  ...askingRoutes('/admin/resources/delete', 'delete_api', aboutDeletion, remove),
];
