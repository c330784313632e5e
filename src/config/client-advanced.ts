import { z } from 'zod';
import { resourceId } from './resource.js';
import { line, SIGNING_ALGORITHMS, webUrl } from './values.js';

const flag = (description: string): z.ZodDefault<z.ZodBoolean> =>
  z.boolean().default(false).describe(description);
const algorithm = z.enum(SIGNING_ALGORITHMS).optional();

/** A client's settings for bound tokens, signed messages, delegation and logout. */
export const advancedClientFields = {
  fapi: flag('Holds it to the FAPI 2.0 security profile.'),
  require_pushed_authorization_requests: flag('Its authorizations must come by PAR.'),
  require_signed_request_object: flag('Its authorizations must be signed request objects.'),
  request_object_signing_alg: algorithm.describe('The only algorithm that its request objects may use.'),
  authorization_signed_response_alg: algorithm.describe('Signs its JARM responses. Default: RS256.'),
  introspection_signed_response_alg: algorithm.describe(
    'Signs the introspection answers that it asks for as JWTs. Default: RS256.',
  ),
  dpop_bound_access_tokens: flag('It must use DPoP.'),
  tls_client_certificate_bound_access_tokens: flag(
    'It must present a certificate, to which its tokens are bound.',
  ),
  tls_client_auth_subject_dn: line(1000)
    .optional()
    .describe("For `tls_client_auth`: its certificate's subject, as RFC 4514 writes it."),
  tls_client_auth_san_dns: line(255).optional().describe('Or a DNS name in its certificate.'),
  tls_client_auth_san_uri: line(1000).optional().describe('Or a URI in its certificate.'),
  subject_type: z
    .enum(['public', 'pairwise'])
    .default('public')
    .describe('`pairwise` gives it a `sub` of its own for each person.'),
  sector_identifier_uri: webUrl
    .optional()
    .describe(
      "Pairwise clients with one host here share a `sub`. Default: the first redirect URI's host. It is not fetched.",
    ),
  backchannel_logout_uri: webUrl
    .refine((text) => !text.includes('#'), 'must have no fragment')
    .optional()
    .describe('Where it is told that a session has ended.'),
  backchannel_logout_session_required: z
    .boolean()
    .optional()
    .describe('Accepted for compatibility: `sid` is always sent.'),
  token_exchange: z
    .strictObject({
      from: z
        .array(resourceId)
        .max(100)
        .default([])
        .describe('The audiences whose tokens it may exchange, besides its own tokens.'),
      to: z.array(resourceId).min(1).max(100).describe('The audiences that it may get in exchange.'),
    })
    .optional(),
};
