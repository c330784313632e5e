import { z } from 'zod';
import { EVENT_TYPES } from '../../../base/event-types.js';
import type { AuditFilter } from '../../../storage/contract/audit.js';

const FORMS = [z.iso.date(), z.iso.datetime({ offset: true, local: true })];

/** `Date` would read a time with no offset in the server's own zone. */
const instantOf = (text: string): number => Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text);

const moment = z
  .string()
  .refine(
    (text) => FORMS.some((form) => form.safeParse(text).success) && !Number.isNaN(instantOf(text)),
    'expected a date or a time such as 2030-01-31 or 2030-01-31T09:00:00Z',
  );

export const ACTOR = /^(?:cli|system|anonymous|(?:account|client):.+)$/;

export const eventQuerySchema = z.strictObject({
  type: z.enum(EVENT_TYPES, 'is not a type of event').optional().describe('Only events of this type.'),
  account_id: z.string().min(1).max(2000).optional().describe('Only events that concern this account.'),
  client_id: z.string().min(1).max(2000).optional().describe('Only events that concern this client.'),
  actor: z
    .string()
    .max(2100)
    .regex(ACTOR, 'expected account:<id>, client:<id>, cli, system or anonymous')
    .optional()
    .describe('Only what this actor did: `account:<id>`, `client:<id>`, `cli`, `system` or `anonymous`.'),
  from: moment.optional().describe('From this ISO 8601 date or time on. With no offset it is UTC.'),
  to: moment.optional().describe('Up to, and not including, this date or time.'),
});

export type EventQuery = z.output<typeof eventQuerySchema>;

export function filterFor({ type, account_id, client_id, actor, from, to }: EventQuery): AuditFilter {
  return {
    type,
    accountId: account_id,
    clientId: client_id,
    actor,
    from: from === undefined ? undefined : instantOf(from),
    to: to === undefined ? undefined : instantOf(to),
  };
}
