import { z } from 'zod';
import { resourceSchema } from '../../config/resource.js';
import { administrator } from '../permissions.js';
import { route, type ApiRoute } from '../route.js';
import { changesTo, listOf, pageOf, pageQuery, source } from '../schemas.js';

const { id, ...editable } = resourceSchema.shape;
const scope = z.object({ description: z.string().optional(), roles: z.array(z.string()).optional() });
const resource = z.object({ id, ...editable, scopes: z.record(z.string(), scope), source });
const description = 'The id in the path is percent-encoded.';

export const resourceRoutes: ApiRoute[] = [
  route({
    method: 'GET',
    path: '/resources',
    name: 'listResources',
    summary: 'List resources',
    permission: administrator,
    query: pageQuery,
    responses: [[200, listOf(resource)]],
    handle: async ({ core, query }) => pageOf(await core.resources.list(), (item) => item.id, query),
  }),
  route({
    method: 'POST',
    path: '/resources',
    name: 'createResource',
    example: { id: 'https://blog.example.com/api', scopes: { 'posts:read': {} } },
    summary: 'Create a resource',
    permission: administrator,
    body: resourceSchema,
    responses: [[201, resource]],
    retry: { event: 'resource.created', answer: ({ core, body }) => core.resources.get(body.id) },
    handle: ({ core, body }) => core.resources.create(body),
  }),
  route({
    method: 'GET',
    path: '/resources/{id}',
    name: 'getResource',
    summary: 'Read a resource',
    description,
    permission: administrator,
    responses: [[200, resource]],
    handle: ({ core, param }) => core.resources.get(param()),
  }),
  route({
    method: 'PATCH',
    path: '/resources/{id}',
    name: 'updateResource',
    example: { token_format: 'opaque' },
    summary: 'Change a resource',
    description,
    permission: administrator,
    body: changesTo(editable),
    responses: [[200, resource]],
    handle: ({ core, param, body }) => core.resources.update(param(), body),
  }),
  route({
    method: 'DELETE',
    path: '/resources/{id}',
    name: 'deleteResource',
    summary: 'Delete a resource that no client lists',
    description,
    permission: administrator,
    responses: [[204, null]],
    handle: ({ core, param }) => core.resources.delete(param()),
  }),
];
