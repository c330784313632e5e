import { z } from 'zod';
import { EVENT_TYPES } from '../base/event-types.js';
import { duration, line, rate, webUrl } from './values.js';

const audit = z.strictObject({
  retention: duration(3_600_000).prefault('90d').describe('How long an event is kept.'),
  max_failures: rate
    .prefault('200/h')
    .describe('Failures stored, for each kind, from all IP addresses together. The rest are only counted.'),
});

const KNOWN: readonly string[] = ['*', ...EVENT_TYPES];

/** What is the same for a webhook in the config file and for a stored one. */
export const webhookFields = z.strictObject({
  name: line(80).optional().describe('What the console calls it.'),
  url: webUrl
    .refine((text) => !/^https?:\/\/[^/?#]*@/i.test(text), 'must have no user name or password')
    .describe('Where events are posted. A private host must be in `outbound.allow_private`.'),
  events: z
    .array(
      z
        .string()
        .refine(
          (name) => KNOWN.includes(name),
          'expected a type of event, such as account.created, or "*" for all',
        ),
    )
    .min(1, 'choose at least one')
    .max(200)
    .describe('The types of audit event that it gets. `"*"` is all, including those of later versions.'),
});

const webhook = z.strictObject({
  id: z
    .string()
    .regex(/^[a-z0-9-]{1,30}$/, 'expected up to 30 small letters, digits and hyphens')
    .describe('Names it in the console and the API.'),
  ...webhookFields.shape,
  secret: z
    .string()
    .trim()
    .regex(
      /^(whsec_)?([A-Za-z0-9+/]{4}){8,21}([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/,
      'expected 24 to 64 bytes in base64, with or without whsec_ before them; `openssl rand -base64 32` makes one',
    )
    .describe('Signs what is sent: 24 to 64 bytes in base64, with or without `whsec_` before them.'),
});

export const auditSettings = {
  audit: audit.prefault({}),
  webhooks: z.array(webhook).default([]).describe('Receivers of audit events.'),
};
