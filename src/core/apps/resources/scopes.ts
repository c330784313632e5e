import { IDENTITY_SCOPES, isOnlyIdentityScope, type Resource } from '../../../config/resource.js';
import type { Client } from '../clients/client.js';

/** The names in a `claims` parameter (OpenID Connect Core, 5.5), by where they are to go. */
export type NamedClaims = Record<'id_token' | 'userinfo', string[]>;

/** What may be granted: scopes about the person, and each resource's own. */
export interface Access {
  identity: string[];
  /** Single claims that were asked for by name, beyond those of `identity`. */
  claims?: NamedClaims;
  resources: { resource: Resource; scopes: string[] }[];
  /** What was asked for and left out, because it needs a role that the person lacks. */
  withheld?: { resource: Resource; scope: string }[];
}

export function splitScope(scope: unknown): string[] {
  return typeof scope === 'string' ? [...new Set(scope.split(' ').filter(Boolean))] : [];
}

const defines = (resource: Resource, name: string): boolean => Object.hasOwn(resource.scopes, name);

/**
 * The resources that a request without `resource` is for: those whose scopes it names, or else the first that
 * the client lists. The first of them is the audience of its token.
 */
export function impliedResources(client: Client, permitted: Resource[], scopes: string[]): Resource[] {
  const named = permitted.filter((resource) => scopes.some((name) => defines(resource, name)));
  return named.length > 0 ? named : permitted.filter(({ id }) => id === client.metadata.resources[0]);
}

/** Narrows scopes to those that the client lists and that someone with these roles may hold. */
export function accessFor(client: Client, roles: string[], scopes: string[], resources: Resource[]): Access {
  const listed = scopes.filter((name) => client.scopes.includes(name));
  const mayHold = (resource: Resource, name: string): boolean =>
    defines(resource, name) && (resource.scopes[name]?.roles?.some((role) => roles.includes(role)) ?? true);
  return {
    identity: listed.filter(
      (name) => IDENTITY_SCOPES.includes(name) && !resources.some((one) => defines(one, name)),
    ),
    resources: resources.map((resource) => ({
      resource,
      scopes: listed.filter((name) => mayHold(resource, name)),
    })),
    withheld: resources.flatMap((resource) =>
      listed
        .filter((name) => defines(resource, name) && !mayHold(resource, name))
        .map((scope) => ({ resource, scope })),
    ),
  };
}

interface Given {
  scopes: string[];
  scopesAt?: string[][];
}

/** Whether a scope was about the person when it was granted, whatever clients and resources list now. */
export function wasAboutPerson(name: string, given: Given[]): boolean {
  return (
    isOnlyIdentityScope(name) ||
    given.some(({ scopes, scopesAt }) => scopes.includes(name) && scopesAt?.flat().includes(name) === false)
  );
}

/** What was granted as a resource's `address` never becomes the person's, even if the resource gives the name up. */
export function identityAsGranted(access: Access, given: Given[]): Access {
  return { ...access, identity: access.identity.filter((name) => wasAboutPerson(name, given)) };
}

/** Keeps at each resource only the scopes that `allowedAt` gives for its id. */
export function narrowed(access: Access, allowedAt: (id: string) => string[] | undefined): Access {
  const resources = access.resources.map(({ resource, scopes }) => {
    const allowed = allowedAt(resource.id) ?? [];
    return { resource, scopes: scopes.filter((name) => allowed.includes(name)) };
  });
  return { ...access, resources };
}

/** The `typ` of a JWT for these audiences. */
export function tokenTypeFor(audiences: Resource[]): Resource['token_type'] {
  return audiences.some(({ token_type }) => token_type === 'JWT') ? 'JWT' : 'at+jwt';
}

export function scopesOf({ identity, resources }: Access): string[] {
  return [...new Set([...identity, ...resources.flatMap(({ scopes }) => scopes)])];
}
