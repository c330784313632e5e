import { z } from 'zod';
import { notFound } from '../../base/errors.js';
import { connectedApps } from '../../core/access/consents/connected-apps.js';
import { sessionView } from '../../core/access/sessions/view.js';
import { administrator } from '../permissions.js';
import { route, type ApiRoute } from '../route.js';
import { listOf, pageOf, pageQuery, time } from '../schemas.js';

const device = z.object({
  id: z.string(),
  signed_in_at: time,
  amr: z.array(z.string()),
  address: z.string().nullable(),
  user_agent: z.string().nullable(),
});
const consent = z.object({
  client_id: z.string(),
  client_name: z.string(),
  scopes: z.array(z.string()),
  resources: z.array(z.string()),
  connected_at: time,
  unverified: z.boolean().describe('The app described itself, and nobody has checked its name.'),
});

export const userAccessRoutes: ApiRoute[] = [
  route({
    method: 'GET',
    path: '/users/{id}/devices',
    name: 'listDevices',
    summary: "List a person's signed-in browsers",
    permission: administrator,
    query: pageQuery,
    responses: [[200, listOf(device)]],
    async handle({ core, param, query }) {
      const sessions = await core.sessions.list(await core.accounts.get(param()));
      return pageOf(sessions.map(sessionView), ({ id }) => id, query);
    },
  }),
  route({
    method: 'DELETE',
    path: '/users/{id}/devices',
    name: 'signOutEverywhere',
    summary: 'End every session and token of a person',
    permission: administrator,
    responses: [[204, null]],
    handle: async ({ core, param }) => core.sessions.revoke((await core.accounts.get(param())).id),
  }),
  route({
    method: 'DELETE',
    path: '/users/{id}/devices/{device_id}',
    name: 'signOutDevice',
    summary: 'Sign out one browser, with its tokens',
    permission: administrator,
    responses: [[204, null]],
    async handle({ core, param }) {
      const account = await core.accounts.get(param());
      if (!(await core.sessions.list(account)).some(({ sid }) => sid === param('device_id')))
        throw notFound('There is no such device.');
      await core.sessions.revoke(account.id, param('device_id'));
    },
  }),
  route({
    method: 'GET',
    path: '/users/{id}/consents',
    name: 'listConsents',
    summary: "List the apps that can use a person's account",
    permission: administrator,
    query: pageQuery,
    responses: [[200, listOf(consent)]],
    async handle({ core, param, query }) {
      const apps = await connectedApps(core, await core.accounts.get(param()));
      return pageOf(
        apps.map(({ view }) => view),
        ({ client_id }) => client_id,
        query,
      );
    },
  }),
  route({
    method: 'DELETE',
    path: '/users/{id}/consents/{client_id}',
    name: 'withdrawConsent',
    summary: "Withdraw an app's access, with its tokens",
    permission: administrator,
    responses: [[204, null]],
    handle: async ({ core, param }) =>
      core.consents.withdraw(
        (await core.accounts.get(param())).id,
        (await core.clients.get(param('client_id'))).id,
      ),
  }),
];
