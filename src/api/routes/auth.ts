import { z } from 'zod';
import { AppError, invalidFields } from '../../base/errors.js';
import { unfitForDirectLogin } from '../../config/client.js';
import { directSignIn } from '../../core/access/sign-in/direct.js';
import type { Client } from '../../core/apps/clients/client.js';
import { subjectFor } from '../../core/apps/clients/subject.js';
import type { Core } from '../../core/core.js';
import { accountView } from '../../core/people/accounts/view.js';
import { requestTokens, type Tokens } from '../../oidc/inside.js';
import { anybody } from '../permissions.js';
import { route, type ApiRoute } from '../route.js';
import { userSchema } from '../schemas.js';

const tokens = z.object({
  access: z.string(),
  refresh: z.string(),
  expires_in: z.int().describe("The access token's lifetime, in seconds."),
});
const refreshBody = z.object({ refresh: z.string().min(1) });

const renamed = (issued: Tokens): object => ({
  access: issued.access_token,
  refresh: issued.refresh_token,
  expires_in: issued.expires_in,
});
const notValid = (): AppError =>
  new AppError('token_not_valid', 401, 'The token is invalid, expired or revoked.');

async function directClient({ config, clients }: Core): Promise<Client> {
  const client = await clients.find(config.direct_login?.client_id ?? '');
  const unfit = client ? unfitForDirectLogin(client.metadata) : 'there is no such client';
  if (client && !unfit) return client;
  throw new AppError('direct_login_off', 403, `direct_login.client_id: ${unfit}.`);
}

/** These routes take no client secret, so they serve only tokens that came from them, not the client's others. */
async function directFamily(
  core: Core,
  client: Client,
  refresh: string,
): Promise<{ id: string; accountId: string; spent: boolean } | undefined> {
  const found = await core.refreshTokens.find(refresh);
  const family = found && (await core.grants.find(found.token.grantId));
  return family?.client.id === client.id && family.grant.direct === 'api'
    ? { id: family.grant.id, accountId: family.account.id, spent: found?.use !== 'unused' }
    : undefined;
}

export function authRoutes(userFields: string[]): ApiRoute[] {
  const user = z.object(
    Object.fromEntries(Object.entries(userSchema.shape).filter(([name]) => userFields.includes(name))),
  );
  return [
    route({
      method: 'POST',
      path: '/auth/login',
      name: 'login',
      retry: false,
      example: { username: 'ada', password: '…' },
      summary: 'Sign in with a password',
      description:
        'Send `username` or `email`. An account with a second factor gets `otp_required` until `otp` is sent too.',
      permission: anybody,
      body: z.object({
        username: z.string().nullish().describe('A username or an email address.'),
        email: z.string().nullish(),
        password: z.string().min(1),
        otp: z
          .union([z.string(), z.int().min(0)])
          .nullish()
          .describe('A one-time code or a recovery code.'),
      }),
      responses: [[200, tokens.extend({ user })]],
      async handle({ core, protocol, body }) {
        const login = body.username?.trim() || body.email?.trim();
        if (!login)
          throw invalidFields({ username: { code: 'required', message: 'send username or email' } });
        const client = await directClient(core);
        const otp =
          typeof body.otp === 'number' ? String(body.otp).padStart(6, '0') : (body.otp ?? undefined);
        const proof = await directSignIn(core, client, { login, password: body.password, otp });
        const issued = await requestTokens(core, protocol, client, { grant_type: 'password' }, proof);
        if (!issued)
          throw new AppError('account_changed', 401, 'The account has just been changed. Sign in again.');
        return {
          ...renamed(issued),
          user: { ...accountView(proof.account), id: subjectFor(core, client, proof.account.id) },
        };
      },
    }),
    route({
      method: 'POST',
      path: '/auth/refresh',
      name: 'refresh',
      retry: false,
      summary: 'Get new tokens',
      description: 'The refresh token is replaced at every use. Keep the new one.',
      permission: anybody,
      body: refreshBody,
      responses: [[200, tokens]],
      async handle({ core, protocol, body: { refresh } }) {
        const client = await directClient(core);
        const issued =
          (await directFamily(core, client, refresh)) &&
          (await requestTokens(core, protocol, client, {
            grant_type: 'refresh_token',
            refresh_token: refresh,
          }));
        if (!issued) throw notValid();
        return renamed(issued);
      },
    }),
    route({
      method: 'POST',
      path: '/auth/verify',
      name: 'verify',
      retry: false,
      summary: 'Check an access or refresh token',
      permission: anybody,
      body: z.object({ token: z.string().min(1) }),
      responses: [[200, z.object({})]],
      async handle({ core, body: { token } }) {
        const client = await directClient(core);
        const access = await core.accessTokens.find(token);
        if (
          access ? access.client.id === client.id : (await directFamily(core, client, token))?.spent === false
        )
          return {};
        throw notValid();
      },
    }),
    route({
      method: 'POST',
      path: '/auth/logout',
      name: 'logout',
      summary: 'End a sign-in and all its tokens',
      permission: anybody,
      body: refreshBody,
      responses: [[200, z.object({})]],
      async handle({ core, body: { refresh } }) {
        const family = await directFamily(core, await directClient(core), refresh);
        if (!family) throw notValid();
        core.origins.current.actor = `account:${family.accountId}`;
        await core.refreshTokens.endFamily(family.id, 'token.revoked');
        return {};
      },
    }),
  ];
}
