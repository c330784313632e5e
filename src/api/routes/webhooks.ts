import { z } from 'zod';
import { webhookFields } from '../../config/audit.js';
import type { Core } from '../../core/core.js';
import { OUTCOMES } from '../../core/operations/webhooks/post.js';
import { webhookView } from '../../core/operations/webhooks/view.js';
import type { IssuedWebhook } from '../../core/operations/webhooks/webhooks.js';
import type { Effect } from '../../core/platform/acts/receipts.js';
import { administrator } from '../permissions.js';
import { route, type ApiRoute, type Call } from '../route.js';
import { changesTo, listOf, pageOf, pageQuery, time } from '../schemas.js';

const result = z.object({
  at: time,
  event_id: z.string(),
  outcome: z.enum(OUTCOMES),
  status: z.int().nullable().describe("The receiver's HTTP status, if it answered."),
  error: z.string().nullable().describe('Why it was `unreachable`, such as `ECONNREFUSED`.'),
});

const webhook = z.object({
  id: z.string(),
  name: z.string().nullable(),
  url: z.string(),
  events: z.array(z.string()),
  source: z.enum(['config', 'stored']).describe('Only what is `stored` can be changed here.'),
  last_result: result.nullable().describe('Of the latest attempt.'),
  waiting: z.int().describe('Events that are not yet delivered.'),
  last_dropped_at: time.nullable().describe('When an event last found the backlog full.'),
});

const issued = webhook.extend({ secret: z.string().describe('Shown only this once.') });

const withSecret = async (core: Core, { webhook, secret }: IssuedWebhook): Promise<object> => ({
  ...(await webhookView(core, webhook)),
  secret,
});

const issuedEarlier = async ({ core }: Call, { event, secret = '' }: Effect): Promise<object> =>
  withSecret(core, { webhook: await core.webhooks.get(String(event.details['webhook_id'])), secret });

export const webhookRoutes: ApiRoute[] = [
  route({
    method: 'GET',
    path: '/webhooks',
    name: 'listWebhooks',
    summary: 'List webhooks',
    permission: administrator,
    query: pageQuery,
    responses: [[200, listOf(webhook)]],
    async handle({ core, query }) {
      const { items, next } = pageOf(await core.webhooks.list(), ({ id }) => id, query);
      return { items: await Promise.all(items.map((item) => webhookView(core, item))), next };
    },
  }),
  route({
    method: 'POST',
    path: '/webhooks',
    name: 'createWebhook',
    example: { url: 'https://crm.example.com/hooks/sallyport', events: ['account.created'] },
    summary: 'Create a webhook',
    permission: administrator,
    body: webhookFields,
    responses: [[201, issued]],
    retry: { event: 'webhook.created', answer: issuedEarlier },
    handle: async ({ core, body }) => withSecret(core, await core.webhooks.create(body)),
  }),
  route({
    method: 'GET',
    path: '/webhooks/{id}',
    name: 'getWebhook',
    summary: 'Read a webhook, with its last result',
    permission: administrator,
    responses: [[200, webhook]],
    handle: async ({ core, param }) => webhookView(core, await core.webhooks.get(param())),
  }),
  route({
    method: 'PATCH',
    path: '/webhooks/{id}',
    name: 'updateWebhook',
    example: { events: ['*'] },
    summary: 'Change a webhook',
    permission: administrator,
    body: changesTo(webhookFields.shape),
    responses: [[200, webhook]],
    handle: async ({ core, param, body }) => webhookView(core, await core.webhooks.update(param(), body)),
  }),
  route({
    method: 'DELETE',
    path: '/webhooks/{id}',
    name: 'deleteWebhook',
    summary: 'Delete a webhook, and what waits for it',
    permission: administrator,
    responses: [[204, null]],
    handle: ({ core, param }) => core.webhooks.delete(param()),
  }),
  route({
    method: 'POST',
    path: '/webhooks/{id}/rotate-secret',
    name: 'rotateWebhookSecret',
    summary: 'Give a webhook a new secret',
    description: 'The old one signs beside it for a day.',
    permission: administrator,
    responses: [[200, issued]],
    retry: { event: 'webhook.secret_rotated', answer: issuedEarlier },
    handle: async ({ core, param }) => withSecret(core, await core.webhooks.rotateSecret(param())),
  }),
  route({
    method: 'POST',
    path: '/webhooks/{id}/test',
    name: 'testWebhook',
    summary: 'Send a test, and wait for its result',
    permission: administrator,
    responses: [[200, result]],
    handle: ({ core, param }) => core.deliveries.test(param()),
  }),
];
