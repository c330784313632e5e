import { z } from 'zod';
import { upstreamSchema } from './upstream.js';
import { line, roleName } from './values.js';

const mail = z.strictObject({
  smtp_url: z
    .string()
    .refine(
      (text) => /^smtps?:\/\//.test(text) && Boolean(URL.parse(text)?.hostname),
      'expected a URL such as smtp://user:password@mail:587 or smtps://mail:465',
    )
    .optional()
    .describe(
      'The mail server. Without one, a loopback issuer writes mail into `data_dir`, and any other sends none.',
    ),
  from: line(320)
    .regex(
      /^([^<>@\s]+@[^<>@\s]+|[^<>]*<[^<>@\s]+@[^<>@\s]+>)$/,
      'expected id@example.com or Name <id@example.com>',
    )
    .optional()
    .describe("The sender. Default: `no-reply@` the issuer's host."),
});

const secondFactor = z.strictObject({
  required_for_roles: z
    .array(roleName)
    .optional()
    .describe('Holders of these roles must use one. Default: `[admin]`, or none on a loopback issuer.'),
});

/** The settings for what people do by themselves. */
export const selfServiceSettings = {
  registration: z
    .enum(['open', 'closed'])
    .optional()
    .describe('Whether people can create their own accounts. Default: `open` only on a loopback issuer.'),
  confirm_email: z
    .boolean()
    .default(true)
    .describe('Whether a new address must be confirmed before the first sign-in.'),
  mail: mail.prefault({}),
  second_factor: secondFactor.prefault({}),
  upstreams: z.array(upstreamSchema).default([]).describe('Other providers that people can sign in with.'),
};
