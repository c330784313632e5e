import { API_SCOPES, IDENTITY_SCOPES } from '../../../config/resource.js';
import type { Client } from '../../../core/clients/client.js';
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
    ({ id, source }) => source !== 'built-in' || client?.metadata.resources.includes(id),
  );
  return {
    identity: forPeople ? IDENTITY_SCOPES : [],
    builtIn: forPeople ? API_SCOPES : ['admin'],
    resources: offered.map(({ id, scopes, source }) => ({
      id,
      scopes:
        source === 'built-in'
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

/** A ticked scope brings its API with it. The first resource is the default audience, so the order in `before` stays. */
export function readAccess({ form }: Page, before: string[] = []): { scope: string; resources: string[] } {
  const pairs = form.getAll('access').map((value) => value.split(' '));
  const ticked = pairs.map(([id = '']) => id);
  return {
    scope: [...form.getAll('scope'), ...pairs.flatMap((pair) => pair.slice(1))].join(' '),
    resources: [...new Set([...before.filter((id) => ticked.includes(id)), ...ticked])],
  };
}
