import { z } from 'zod';
import { mailSchema } from './mail.js';
import { upstreamSchema } from './upstream.js';
import { roleName } from './values.js';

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
    .describe('Whether a new email address must be confirmed before the first sign-in.'),
  mail: mailSchema.prefault({}),
  second_factor: secondFactor.prefault({}),
  upstreams: z.array(upstreamSchema).default([]).describe('Other providers that people can sign in with.'),
};
