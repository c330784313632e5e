import { z } from 'zod';
import { AppError, invalidFields } from '../../base/errors.js';
import { deleteOwnAccount } from '../../core/access/personal-data.js';
import { email } from '../../core/people/accounts/fields.js';
import { profileSchema, updateProfile } from '../../core/people/accounts/profile.js';
import type { Account } from '../../storage/contract/accounts.js';
import { anybody, oneself } from '../permissions.js';
import { route, type ApiRoute, type Call } from '../route.js';
import { accepted, userSchema } from '../schemas.js';
import { ownView } from './own-view.js';
import { currentPassword, personOf, requireProof } from './proof.js';

export const deletionBody = z.strictObject({
  current_password: currentPassword.describe('To delete your own account, unless you signed in recently.'),
});

export async function deleteOneself(call: Call, password: string | undefined): Promise<void> {
  await requireProof(call, 'change_account', { password });
  await deleteOwnAccount(call.core, personOf(call));
}

export async function updateOwnProfile(
  call: Call,
  changes: z.output<typeof profileSchema>,
): Promise<Account> {
  const account = personOf(call);
  if (changes.username !== undefined && changes.username !== account.username)
    await requireProof(call, 'change_account');
  return updateProfile(call.core, account, changes);
}

/** The rules call it `password`. These routes have two. */
function asNewPassword(error: unknown): never {
  const fault = error instanceof AppError ? error.fields['password'] : undefined;
  throw fault ? invalidFields({ new_password: fault }) : error;
}

const current_password = currentPassword.describe(
  'Required if the account has a password. Otherwise the sign-in must be recent, and the app first-party.',
);

const CHANGE_MAILED = { detail: 'A message is on its way to that address.' };

export const meRoutes: ApiRoute[] = [
  route({
    method: 'GET',
    path: '/me',
    name: 'getMe',
    summary: 'Read your account',
    permission: oneself,
    responses: [[200, userSchema]],
    handle: async (call) => ownView(call, personOf(call)),
  }),
  route({
    method: 'PATCH',
    path: '/me',
    name: 'updateMe',
    example: { name: 'Ada Lovelace' },
    summary: 'Change your profile',
    description:
      'A field that is left out stays as it is, and null clears one. A new username needs a recent sign-in.',
    permission: oneself,
    body: profileSchema,
    responses: [[200, userSchema]],
    handle: async (call) => ownView(call, await updateOwnProfile(call, call.body)),
  }),
  route({
    method: 'DELETE',
    path: '/me',
    name: 'deleteMe',
    summary: 'Delete your account',
    permission: oneself,
    body: deletionBody,
    responses: [[204, null]],
    handle: (call) => deleteOneself(call, call.body.current_password),
  }),
  route({
    method: 'POST',
    path: '/me/password',
    name: 'changePassword',
    example: { current_password: '…', new_password: '…' },
    summary: 'Change your password',
    description: 'This ends every token and session of the account, the one that was sent too.',
    permission: oneself,
    body: z.strictObject({ current_password, new_password: z.string() }),
    responses: [[204, null]],
    retry: { event: 'password.changed', endsToken: true },
    async handle(call) {
      await requireProof(call, 'change_way_in', {
        password: call.body.current_password,
        passwordRequired: true,
      });
      await call.core.accounts
        .setPassword(personOf(call), call.body.new_password, 'changed')
        .catch(asNewPassword);
    },
  }),
  route({
    method: 'POST',
    path: '/me/email',
    name: 'changeEmail',
    example: { email: 'ada@example.com', current_password: '…' },
    summary: 'Change your email address',
    description: 'The change is made when the link that is mailed to the new address is used.',
    permission: oneself,
    body: z.strictObject({ email, current_password }),
    retry: { event: 'email.change_requested', answer: async () => CHANGE_MAILED },
    responses: [[202, accepted]],
    async handle(call) {
      await requireProof(call, 'change_way_in', {
        password: call.body.current_password,
        passwordRequired: true,
      });
      await call.core.emailChange.request(personOf(call), call.body.email);
      return CHANGE_MAILED;
    },
  }),
  route({
    method: 'POST',
    path: '/password-reset',
    name: 'requestPasswordReset',
    summary: 'Mail a link that resets a password',
    description: 'The answer is the same whether or not the address has an account.',
    permission: anybody,
    body: z.strictObject({ email }),
    responses: [[202, accepted]],
    async handle({ core, body }) {
      await core.recovery.request({ email: body.email, language: core.origins.current.language });
      return { detail: 'If that address has an account, a link is on its way.' };
    },
  }),
  route({
    method: 'POST',
    path: '/password-reset/confirm',
    name: 'resetPassword',
    summary: 'Set a password with the token from that link',
    permission: anybody,
    body: z.strictObject({ token: z.string(), new_password: z.string() }),
    responses: [[204, null]],
    retry: { event: 'password.reset' },
    handle: ({ core, body }) => core.recovery.reset(body.token, body.new_password).catch(asNewPassword),
  }),
];
