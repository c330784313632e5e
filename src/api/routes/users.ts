import { z } from 'zod';
import { AppError } from '../../base/errors.js';
import {
  accountChangesSchema,
  actOfChanges,
  administerAccount,
  administeredFields,
} from '../../core/people/accounts/administration.js';
import { email, personName, roles, username } from '../../core/people/accounts/fields.js';
import { accountView } from '../../core/people/accounts/view.js';
import { administrator, anybodyOrAdministrator, oneselfOrAdministrator } from '../permissions.js';
import { route, type ApiRoute, type Call } from '../route.js';
import { accepted, listOf, pageQuery, userSchema } from '../schemas.js';
import { deleteOneself, deletionBody, updateOwnProfile } from './me.js';
import { ownView } from './own-view.js';
import { personOf, requireProof } from './proof.js';

function refuseRights(body: object, names: string[]): void {
  const sent = names.filter((name) => name in body);
  if (sent.length > 0)
    throw new AppError('permission_denied', 403, `Only an administrator may set: ${sent.join(', ')}.`);
}

/** An administrator's own account has the guards that everybody's has. */
const isOwn = ({ caller, param }: Call): boolean => caller?.family?.account.id === param();

function registered({ core, status }: Call): object {
  status(202);
  return {
    detail: core.config.confirm_email
      ? 'A message is on its way to that address. Its link finishes the registration.'
      : 'Now sign in.',
  };
}

export const userRoutes: ApiRoute[] = [
  route({
    method: 'POST',
    path: '/users',
    name: 'createUser',
    example: { email: 'ada@example.com', password: '…' },
    summary: 'Register, or create an account',
    description:
      'An administrator gets 201 and the account. Anybody else needs open registration, an email and a password, and gets 202 whether or not the address is known.',
    permission: anybodyOrAdministrator,
    body: z.strictObject({
      email: email.optional(),
      username: username.optional(),
      name: personName.optional(),
      password: z.string().optional(),
      roles: roles.optional().describe('Administrators only.'),
      email_verified: z.boolean().optional().describe('Administrators only. Default: true.'),
    }),
    responses: [
      [201, userSchema],
      [202, accepted],
    ],
    retry: {
      event: 'account.created',
      answer: async (call, { event }) =>
        call.isAdministrator
          ? accountView(await call.core.accounts.get(event.accountId ?? ''))
          : registered(call),
    },
    async handle(call) {
      const { core, body, isAdministrator } = call;
      const { email_verified = true, ...fields } = body;
      if (isAdministrator)
        return accountView(await core.accounts.create({ ...fields, emailVerified: email_verified }));
      refuseRights(body, ['roles', 'email_verified']);
      await core.registration.register(fields, { language: core.origins.current.language });
      return registered(call);
    },
  }),
  route({
    method: 'GET',
    path: '/users',
    name: 'listUsers',
    summary: 'List accounts, the newest first',
    permission: administrator,
    query: pageQuery.extend({
      search: z.string().max(254).optional().describe('The start of an email, a username or a name.'),
      role: z.string().max(150).optional(),
      status: z.enum(['active', 'disabled']).optional(),
    }),
    responses: [[200, listOf(userSchema)]],
    async handle({ core, query }) {
      const { items, next } = await core.accounts.list({
        ...query,
        cursor: query.cursor || undefined,
      });
      return { items: items.map(accountView), next };
    },
  }),
  route({
    method: 'GET',
    path: '/users/{id}',
    name: 'getUser',
    summary: 'Read an account',
    permission: oneselfOrAdministrator,
    responses: [[200, userSchema]],
    handle: async (call) =>
      ownView(call, call.isAdministrator ? await call.core.accounts.get(call.param()) : personOf(call)),
  }),
  route({
    method: 'PATCH',
    path: '/users/{id}',
    name: 'updateUser',
    example: { name: 'Ada Lovelace' },
    summary: 'Change an account',
    description:
      'Only an administrator may set `email`, `password`, `roles` or `status`. The last administrator cannot be removed.',
    permission: oneselfOrAdministrator,
    body: accountChangesSchema,
    responses: [[200, userSchema]],
    async handle(call) {
      const { core, param, body } = call;
      if (call.isAdministrator) {
        const account = await core.accounts.get(param());
        const act = isOwn(call) ? actOfChanges(account, body) : undefined;
        if (act) await requireProof(call, act);
        return accountView(await administerAccount(core, account, body));
      }
      refuseRights(body, Object.keys(administeredFields));
      return ownView(call, await updateOwnProfile(call, body));
    },
  }),
  route({
    method: 'DELETE',
    path: '/users/{id}',
    name: 'deleteUser',
    summary: 'Delete an account',
    permission: oneselfOrAdministrator,
    body: deletionBody,
    responses: [[204, null]],
    handle: (call) =>
      call.isAdministrator && !isOwn(call)
        ? call.core.accounts.delete(call.param())
        : deleteOneself(call, call.body.current_password),
  }),
];
