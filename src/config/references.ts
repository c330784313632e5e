import type { ClientSettings } from './client.js';
import { API_SCOPES, IDENTITY_SCOPES, type Resource } from './resource.js';

export interface BrokenReference {
  key: 'resources' | 'scope';
  message: string;
}

/** Finds the resources and scopes that a client lists and nothing defines. */
export function brokenReferences(
  client: Pick<ClientSettings, 'resources' | 'scope'>,
  resources: readonly Pick<Resource, 'id' | 'scopes'>[],
): BrokenReference[] {
  const listed = resources.filter((resource) => client.resources.includes(resource.id));
  const unknown = client.resources.filter((id) => !listed.some((resource) => resource.id === id));
  if (unknown.length > 0) {
    return unknown.map((id) => ({ key: 'resources', message: `no resource has the id ${id}` }));
  }
  const defined = [
    '',
    ...IDENTITY_SCOPES,
    ...API_SCOPES,
    ...listed.flatMap(({ scopes }) => Object.keys(scopes)),
  ];
  return client.scope
    .split(' ')
    .filter((name) => !defined.includes(name))
    .map((name) => ({
      key: 'scope',
      message: `"${name}" is neither built in nor a scope of one of this client's resources`,
    }));
}
