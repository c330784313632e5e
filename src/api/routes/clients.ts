import { z } from 'zod';
import { DAY, SECOND } from '../../base/clock.js';
import { clientFields } from '../../config/client-fields.js';
import { clientView } from '../../core/apps/clients/client.js';
import type { IssuedClient } from '../../core/apps/clients/clients.js';
import { SETTINGS } from '../../core/apps/clients/problems/problem.js';
import { MOST_OF_A_CLIENT } from '../../core/apps/clients/problems/recent.js';
import { problemView } from '../../core/apps/clients/problems/view.js';
import type { Effect } from '../../core/platform/acts/receipts.js';
import { administrator } from '../permissions.js';
import { route, type ApiRoute, type Call } from '../route.js';
import { changesTo, listOf, pageOf, pageQuery, source, time } from '../schemas.js';

const { client_id, client_secret, ...editable } = clientFields.shape;

const client = z.object({
  client_id,
  ...editable,
  scope: z.string(),
  source,
  secrets: z
    .array(z.object({ created_at: time.nullable(), expires_at: time.nullable() }))
    .describe('The newest first.'),
});
const issuedClient = client.extend({ client_secret: z.string().optional().describe('Shown this once.') });
const withSecret = (issued: IssuedClient): object => ({
  ...clientView(issued.client),
  client_secret: issued.secret,
});

const problem = z.object({
  cause: z.enum(Object.keys(SETTINGS)),
  title: z.string(),
  remedy: z.string(),
  error: z
    .string()
    .nullable()
    .describe('The OAuth error. Null if the request went on, as it does without a scope.'),
  description: z.string(),
  value: z.string().nullable().describe('What the request sent that is at fault. Anybody may have sent it.'),
  setting: z.string().nullable().describe('The setting that governs it.'),
  endpoint: z.string().nullable(),
  count: z.int(),
  last_at: time,
  request_id: z.string().nullable().describe('Finds the latest such request in the log.'),
});

const issuedEarlier = async ({ core }: Call, { event, secret }: Effect): Promise<object> =>
  withSecret({ client: await core.clients.get(event.clientId ?? ''), secret });

export const clientRoutes: ApiRoute[] = [
  route({
    method: 'GET',
    path: '/clients',
    name: 'listClients',
    summary: 'List clients',
    permission: administrator,
    query: pageQuery,
    responses: [[200, listOf(client)]],
    handle: async ({ core, query }) =>
      pageOf((await core.clients.list()).map(clientView), (view) => view.client_id, query),
  }),
  route({
    method: 'POST',
    path: '/clients',
    name: 'createClient',
    example: { client_name: 'Blog', redirect_uris: ['https://blog.example.com/callback'] },
    summary: 'Create a client',
    description:
      'It gets a secret unless it has keys, or `token_endpoint_auth_method` is `none`. Without a `client_id` it gets a random one.',
    permission: administrator,
    body: z.strictObject({ client_id: client_id.optional(), ...editable }),
    responses: [[201, issuedClient]],
    retry: { event: 'client.created', answer: issuedEarlier },
    handle: async ({ core, body }) => withSecret(await core.clients.create(body)),
  }),
  route({
    method: 'GET',
    path: '/clients/{id}',
    name: 'getClient',
    summary: 'Read a client',
    permission: administrator,
    responses: [[200, client]],
    handle: async ({ core, param }) => clientView(await core.clients.get(param())),
  }),
  route({
    method: 'GET',
    path: '/clients/{id}/problems',
    name: 'listClientProblems',
    summary: "List a client's recent refusals and dropped scopes",
    description: `The newest first: at most ${MOST_OF_A_CLIENT}, from the last seven days, on one page.`,
    permission: administrator,
    responses: [[200, listOf(problem)]],
    async handle({ core, param }) {
      const recent = await core.problems.of(await core.clients.get(param()));
      return { items: recent.map((one) => problemView(core.messages.translator('en'), one)), next: null };
    },
  }),
  route({
    method: 'PATCH',
    path: '/clients/{id}',
    name: 'updateClient',
    example: { client_name: 'Blog' },
    summary: 'Change a client',
    description: 'A field that is left out stays as it is, and null puts one back to its default.',
    permission: administrator,
    body: changesTo(editable),
    responses: [[200, client]],
    handle: async ({ core, param, body }) => clientView(await core.clients.update(param(), body)),
  }),
  route({
    method: 'DELETE',
    path: '/clients/{id}',
    name: 'deleteClient',
    summary: 'Delete a client, with its tokens and consents',
    permission: administrator,
    responses: [[204, null]],
    handle: ({ core, param }) => core.clients.delete(param()),
  }),
  route({
    method: 'POST',
    path: '/clients/{id}/rotate-secret',
    name: 'rotateClientSecret',
    summary: 'Give a client a new secret',
    permission: administrator,
    body: z.strictObject({
      overlap: z
        .int()
        .min(0)
        .max((365 * DAY) / SECOND)
        .default(DAY / SECOND)
        .describe('Seconds for which the present secret still works. Default: a day. 0 ends it now.'),
    }),
    responses: [[200, issuedClient]],
    retry: { event: 'client.secret_rotated', answer: issuedEarlier },
    handle: async ({ core, param, body }) =>
      withSecret(await core.clients.rotateSecret(param(), body.overlap * SECOND)),
  }),
];
