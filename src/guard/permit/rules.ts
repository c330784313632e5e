import { isReadOnly } from '../access.js';
import { demand, demandKnown, demandNames } from '../options.js';
import type { Permission } from './permission.js';

export const allowAny: Permission = { check: () => true };

export const denyAll: Permission = { check: () => false };

export const isAuthenticated: Permission = { check: ({ principal }) => principal !== undefined };

export const isAuthenticatedOrReadOnly: Permission = {
  check: ({ principal, request }) => principal !== undefined || isReadOnly(request),
};

/** The token has every one of these scopes. */
export function hasScope(...names: string[]): Permission {
  demandNames(names, 'the scope of hasScope');
  const scopes = names.flatMap((name) => name.trim().split(/\s+/));
  return {
    check: ({ principal }) => scopes.every((scope) => principal?.scopes?.includes(scope)),
    code: 'insufficient_scope',
    message: `The access token needs the scope: ${scopes.join(' ')}.`,
    scopes,
  };
}

/** The person holds every one of these roles. */
export function hasRole(...roles: string[]): Permission {
  demandNames(roles, 'the role of hasRole');
  return { check: ({ principal }) => roles.every((role) => principal?.roles?.includes(role)) };
}

export const isAdmin: Permission = hasRole('admin');

function idText(id: unknown): string | undefined {
  // A database's id object, such as MongoDB's, prints as its id. Plain objects and lists are not ids.
  const isIdObject = id instanceof Object && !Array.isArray(id) && id.toString !== Object.prototype.toString;
  const isId = ['string', 'number', 'bigint'].includes(typeof id) || isIdObject;
  return (isId && String(id)) || undefined;
}

/**
 * The object's `owner` (a property, or what a function gives) is the person's `sub`, or their `claim`.
 * A machine owns nothing, as a client's id could be chosen to equal a person's (RFC 9068, section 5).
 */
export function isOwner<T = Record<string, unknown>>(
  owner: string | ((object: T) => unknown) = 'owner',
  options: { claim?: string } = {},
): Permission {
  demandKnown(options, ['claim']);
  const { claim } = options;
  demand(['string', 'function'].includes(typeof owner), 'isOwner takes a property name or a function');
  return {
    check: ({ principal }) => principal !== undefined && !principal.isMachine,
    async checkObject({ principal }, object) {
      const found: unknown = await (typeof owner === 'string'
        ? (object as Record<string, unknown>)[owner]
        : owner(object as T));
      const own = idText(claim ? principal?.claims?.[claim] : principal?.subject);
      return own !== undefined && own === idText(found);
    },
  };
}
