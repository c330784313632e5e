import { invalidFields } from '../../../base/errors.js';
import { API_SCOPES, IDENTITY_SCOPES } from '../../../config/resource.js';
import type { Client } from '../../../core/apps/clients/client.js';
import type { Page } from '../../../http/page.js';

// The boxes that say what an app may ask for. Those named `access` have the values "<resource>" and "<resource> <scope>".

export interface AccessChoices {
  identity: string[];
  builtIn: string[];
  resources: { id: string; scopes: [name: string, description: string | undefined][] }[];
}

export async function accessChoices(
  { core }: Page,
  forPeople: boolean,
  client?: Client,
): Promise<AccessChoices> {
  const offered = (await core.resources.list()).filter(
    ({ id, source }) => source !== 'built_in' || client?.metadata.resources.includes(id),
  );
  return {
    identity: forPeople ? IDENTITY_SCOPES : [],
    builtIn: forPeople ? API_SCOPES : ['admin'],
    resources: offered.map(({ id, scopes, source }) => ({
      id,
      scopes:
        source === 'built_in'
          ? []
          : Object.entries(scopes).map(([name, { description }]) => [name, description]),
    })),
  };
}

export function tickedAccess({ scopes, metadata }: Client): { scope: string[]; access: string[] } {
  return {
    scope: scopes,
    access: metadata.resources.flatMap((id) => [id, ...scopes.map((name) => `${id} ${name}`)]),
  };
}

/** An app has one list of scopes for all its APIs, so a name that two of them share cannot be given for only one. */
async function refuseUnticked({ core, form }: Page, pairs: string[][]): Promise<void> {
  const given = new Set([...form.getAll('scope'), ...pairs.map(([, name]) => name)]);
  for (const { id, scopes } of await core.resources.list()) {
    const ticked = pairs.filter(([api]) => api === id).map(([, name]) => name);
    const name = Object.keys(scopes).find((name) => given.has(name) && !ticked.includes(name));
    if (name && ticked.length > 0)
      throw invalidFields({
        resources: {
          code: 'scope_shared',
          message: `${name} would also hold at ${id}`,
          values: { name, api: id },
        },
      });
  }
}

/** A ticked scope brings its API with it. The first resource is the default audience, so the order in `before` stays. */
export async function readAccess(
  page: Page,
  before: string[] = [],
): Promise<{ scope: string; resources: string[] }> {
  const { form } = page;
  const pairs = form.getAll('access').map((value) => value.split(' '));
  const ticked = pairs.map(([id = '']) => id);
  await refuseUnticked(page, pairs);
  return {
    scope: [...form.getAll('scope'), ...pairs.flatMap((pair) => pair.slice(1))].join(' '),
    resources: [...new Set([...before.filter((id) => ticked.includes(id)), ...ticked])],
  };
}
