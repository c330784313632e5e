import { z } from 'zod';

export const upstreamSchema = z.strictObject({
  id: z
    .string()
    .regex(/^[a-z0-9-]{1,40}$/, 'expected up to 40 small letters, digits and hyphens')
    .describe('Names it in URLs.'),
});
