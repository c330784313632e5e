import { z } from 'zod';
import { SIGNING_ALGORITHMS } from '../../config/values.js';
import { administrator } from '../permissions.js';
import { route, type ApiRoute } from '../route.js';
import { listOf, time } from '../schemas.js';

const key = z.object({
  kid: z.string(),
  alg: z.enum(SIGNING_ALGORITHMS),
  state: z.enum(['next', 'current', 'retired']),
  created_at: time,
  signs_from: time.nullable(),
  signs_until: time.nullable(),
  published_until: time.nullable(),
});

export const keyRoutes: ApiRoute[] = [
  route({
    method: 'GET',
    path: '/keys',
    name: 'listKeys',
    summary: 'List the signing keys',
    permission: administrator,
    responses: [[200, listOf(key)]],
    handle: async ({ core }) => ({ items: await core.keys.list(), next: null }),
  }),
  route({
    method: 'POST',
    path: '/keys/rotate',
    name: 'rotateKeys',
    summary: 'Let the next keys sign',
    permission: administrator,
    body: z.strictObject({
      now: z
        .boolean()
        .default(false)
        .describe('Do not wait until they have been published for `keys.publish_ahead`.'),
    }),
    responses: [[200, z.object({ signs_from: time })]],
    retry: { event: 'keys.rotated', answer: async (_, { event }) => event.details },
    handle: async ({ core, body }) => ({ signs_from: new Date(await core.keys.rotate(body)).toISOString() }),
  }),
  route({
    method: 'DELETE',
    path: '/keys/{id}',
    name: 'deleteKey',
    summary: 'Stop publishing a retired key, and those made with it',
    permission: administrator,
    responses: [[204, null]],
    handle: ({ core, param }) => core.keys.delete(param()),
  }),
];
