import { ADMIN_ROLE } from '../config/values.js';
import { allowAny, and, hasRole, hasScope, or, withMessage, type Permission } from '../guard/index.js';
import { tokenBehind } from './guard.js';

/** Who may call a route. */
export interface Audience {
  permit: Permission;
  /** In words, for the documentation. */
  who: string;
  /** The scopes of which a token needs one. With none, no token is needed. */
  scopes: string[];
  /** Whether a token is looked at. A stale one must not get in the way of signing in. */
  readsToken: boolean;
}

const isMachine: Permission = { check: ({ principal }) => principal?.isMachine };
const isPerson: Permission = {
  check: ({ principal }) => principal !== undefined && !principal.isMachine,
  message: "This route needs a person's token, not a machine's.",
};
/** By the token's own `sub`, or a pairwise client could try ids until one was its person's. */
const isNamedInPath: Permission = {
  check: ({ principal, request }) => tokenBehind(principal?.claims)?.subject === request.params['id'],
};

const administers = and(hasScope('admin'), or(isMachine, hasRole(ADMIN_ROLE)));
const holdsOwnAccount = and(isPerson, or(hasScope('account'), administers));

export const anybody: Audience = { permit: allowAny, who: 'Anybody', scopes: [], readsToken: false };

export const anybodyOrAdministrator: Audience = {
  permit: allowAny,
  who: 'Anybody, or an administrator',
  scopes: [],
  readsToken: true,
};

export const oneself: Audience = {
  permit: holdsOwnAccount,
  who: 'A person',
  scopes: ['account', 'admin'],
  readsToken: true,
};

export const administrator: Audience = {
  permit: administers,
  who: 'An administrator',
  scopes: ['admin'],
  readsToken: true,
};

export const oneselfOrAdministrator: Audience = {
  permit: withMessage(
    or(and(isNamedInPath, holdsOwnAccount), administers),
    'Only this person or an administrator may do this.',
    'permission_denied',
  ),
  who: 'That person, or an administrator',
  scopes: ['account', 'admin'],
  readsToken: true,
};
