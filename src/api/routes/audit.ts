import { z } from 'zod';
import { EXPORT_FORMATS, EXPORT_MEDIA_TYPES, exportEvents } from '../../core/platform/audit/export.js';
import { eventQuerySchema, filterFor } from '../../core/platform/audit/query.js';
import { eventView } from '../../core/platform/audit/view.js';
import { administrator } from '../permissions.js';
import { route, type ApiRoute } from '../route.js';
import { listOf, pageQuery, time } from '../schemas.js';

const text = z.string().nullable();

const event = z.object({
  id: z.string(),
  at: time,
  type: z.string().describe('Later versions may add types.'),
  actor: z.string().describe('`account:<id>`, `client:<id>`, `cli`, `system` or `anonymous`.'),
  account_id: text.describe('The account that it concerns.'),
  client_id: text.describe('The client that it concerns.'),
  address: text,
  request_id: text,
  details: z.record(z.string(), z.unknown()).describe('Its keys depend on the type.'),
});

export const auditRoutes: ApiRoute[] = [
  route({
    method: 'GET',
    path: '/audit-events',
    name: 'listAuditEvents',
    summary: 'List audit events, newest first',
    permission: administrator,
    query: pageQuery.extend(eventQuerySchema.shape),
    responses: [[200, listOf(event)]],
    async handle({ core, query: { limit, cursor, ...query } }) {
      const { items, next } = await core.audit.list({ limit, cursor }, filterFor(query));
      return { items: items.map(eventView), next };
    },
  }),
  route({
    method: 'GET',
    path: '/audit-events/export',
    name: 'exportAuditEvents',
    summary: 'Download every audit event that matches',
    permission: administrator,
    query: eventQuerySchema.extend({ format: z.enum(EXPORT_FORMATS).describe('JSON Lines or CSV.') }),
    responses: [[200, null]],
    downloads: Object.values(EXPORT_MEDIA_TYPES),
    handle: ({ core, query: { format, ...query } }) => exportEvents(core, filterFor(query), format),
  }),
];
