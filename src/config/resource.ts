import { z } from 'zod';
import { line, roleName, SCOPE_NAME, SIGNING_ALGORITHMS } from './values.js';

/** Scopes about the person, which need no resource. */
export const IDENTITY_SCOPES = ['openid', 'profile', 'email', 'phone', 'address', 'roles', 'offline_access'];

/** Whether a scope can only be about the person. A resource may have an `address` of its own, which then comes first. */
export function isOnlyIdentityScope(name: string): boolean {
  return IDENTITY_SCOPES.includes(name) && name !== 'address';
}

/** The scopes of the built-in resource, `<issuer>/api`. */
export const API_SCOPES = ['account', 'admin'];

export const resourceId = z
  .string()
  .max(500)
  .refine(
    (text) => URL.canParse(text) && /^[\x21-\x7E]+$/.test(text) && !text.includes('#'),
    'expected an absolute URI with no fragment, such as https://api.example.com',
  );

const scope = z.strictObject({
  description: line(200).optional().describe('What the consent page says that the scope allows.'),
  roles: z
    .array(roleName)
    .min(1, 'list at least one role, or leave the key out')
    .optional()
    .describe('A person gets the scope only while holding one of these roles.'),
});

export const resourceSchema = z
  .strictObject({
    id: resourceId.describe('The `aud` of its tokens, and the `resource` that clients ask for.'),
    token_format: z
      .enum(['jwt', 'opaque'])
      .default('jwt')
      .describe('Opaque tokens can only be introspected.'),
    signing_alg: z.enum(SIGNING_ALGORITHMS).default('ES256').describe('Signs its JWT access tokens.'),
    token_type: z
      .enum(['at+jwt', 'JWT'])
      .default('at+jwt')
      .describe(
        "The `typ` header of its JWT access tokens. `JWT` is for verifiers that refuse the standard one, as Spring's default does.",
      ),
    claims: z
      .array(z.enum(['email', 'email_verified', 'username', 'name', 'roles', 'external_id']))
      .default([])
      .describe("Extra claims in people's access tokens."),
    compat: z
      .enum(['simplejwt'])
      .optional()
      .describe("Adds `token_type` and `user_id` to people's access tokens, for Django REST Framework."),
    introspected_by: z
      .array(line(200))
      .default([])
      .describe('Confidential clients that may introspect its tokens, besides the client that holds them.'),
    scopes: z
      .record(z.string(), scope)
      .superRefine((scopes, ctx) => {
        for (const name of Object.keys(scopes)) {
          const refuse = (message: string): void => ctx.addIssue({ code: 'custom', path: [name], message });
          if (!SCOPE_NAME.test(name))
            refuse('a scope is printable ASCII with no spaces, quotes or backslashes');
          if (isOnlyIdentityScope(name) || API_SCOPES.includes(name)) {
            refuse(`"${name}" is a built-in scope; choose another name, such as orders:${name}`);
          }
        }
      })
      .default({})
      .describe('Its scopes, by name.'),
  })
  .refine(({ compat, token_format }) => !compat || token_format === 'jwt', {
    path: ['compat'],
    message: 'simplejwt reads only JWTs; remove token_format: opaque',
  });

export type Resource = z.output<typeof resourceSchema>;
