import type { Awaitable, GuardRequest, Principal } from '../access.js';
import { demand, demandKnown, isRecord } from '../options.js';
import { invalidToken } from '../refusal.js';
import { originOf } from '../request.js';
import type { AuthenticationContext, Authenticator } from './authenticator.js';
import { thumbprintOf, type CertificateSource } from './certificate.js';
import { checkDpopProof, DPOP_ALGORITHMS } from './dpop.js';
import { findToken, type PresentedToken, type TokenSources } from './find-token.js';

export type Claims = Record<string, unknown>;

export interface AccessTokenOptions extends TokenSources {
  /** Where the client's certificate is, for tokens bound to one. Default: the TLS connection. */
  certificate?: CertificateSource;
  /** Refuses tokens that are not bound to a DPoP key. */
  requireDpop?: boolean;
}

export const ACCESS_TOKEN_OPTIONS = [
  'prefixes',
  'cookie',
  'trustedOrigins',
  'formField',
  'certificate',
  'requireDpop',
] satisfies (keyof AccessTokenOptions)[];

/** Gives the claims of a token that is valid for this API, undefined for one it does not know, or throws. */
export type Verify = (
  presented: PresentedToken,
  context: AuthenticationContext,
) => Awaitable<Claims | undefined>;

function principalOf(claims: Claims, scheme?: string): Principal {
  const { client_id: clientId, sub: subject = clientId, scope, roles } = claims;
  if (typeof subject !== 'string' || typeof clientId !== 'string' || !subject) {
    throw invalidToken('The access token names no subject or no client.', scheme);
  }
  return {
    subject,
    clientId,
    isMachine: subject === clientId,
    scopes: typeof scope === 'string' ? scope.split(' ').filter(Boolean) : [],
    roles: Array.isArray(roles) ? roles.filter((role) => typeof role === 'string') : [],
    claims,
  };
}

/**
 * An authenticator of access tokens, given the way to verify one. Finding the token and checking what it is
 * bound to happen here, so that no way of verifying can take a bound token as a plain bearer.
 */
export function accessToken(verify: Verify, options: AccessTokenOptions = {}): Authenticator {
  demand(typeof verify === 'function', 'accessToken takes a function that verifies a token');
  demandKnown(options, ACCESS_TOKEN_OPTIONS);
  const { prefixes = ['Bearer'], trustedOrigins = [], requireDpop = false } = options;
  const { certificate = (request) => request.peerCertificate() } = options;
  demand(
    Array.isArray(prefixes) && prefixes.every((word: string) => /^[\w-]+$/.test(word)),
    'prefixes must be a list of words',
  );
  demand(
    Array.isArray(trustedOrigins) && trustedOrigins.every(originOf),
    'trustedOrigins must be a list of URLs',
  );

  async function checkBinding(
    { cnf = {}, token_type }: Claims,
    { token, scheme }: PresentedToken,
    request: GuardRequest,
    context: AuthenticationContext,
  ): Promise<void> {
    const { jkt, 'x5t#S256': x5t, ...unknown } = isRecord(cnf) ? cnf : { cnf };
    if (Object.keys(unknown).length > 0) {
      throw invalidToken('The access token is bound in a way that this API cannot check.', scheme);
    }
    if (x5t !== undefined && x5t !== thumbprintOf(certificate(request))) {
      throw invalidToken('The access token is bound to a certificate that was not presented.', scheme);
    }
    if (jkt !== undefined || /^dpop$/i.test(String(token_type))) {
      if (scheme !== 'dpop')
        throw invalidToken('The access token must be sent as DPoP, with a proof.', scheme);
      await checkDpopProof(request, token, jkt, context);
    } else if (requireDpop || scheme === 'dpop') {
      throw invalidToken('The access token is not bound to a DPoP key.', 'DPoP');
    }
  }

  return {
    challenges: [
      ...(requireDpop ? [] : prefixes.map((scheme: string) => ({ scheme }))),
      { scheme: 'DPoP', parameters: { algs: DPOP_ALGORITHMS.join(' ') } },
    ],
    metadata: {
      bearer_methods_supported: options.formField === 'access_token' ? ['header', 'body'] : ['header'],
      dpop_signing_alg_values_supported: DPOP_ALGORITHMS,
      ...(requireDpop && { dpop_bound_access_tokens_required: true }),
      ...(options.certificate && { tls_client_certificate_bound_access_tokens: true }),
    },
    async authenticate(request, context) {
      const presented = findToken(request, options);
      if (!presented) return undefined;
      const claims = await verify(presented, context);
      if (!claims)
        return context.decline(invalidToken('The access token is not valid here.', presented.scheme));
      const principal = principalOf(claims, presented.scheme);
      await checkBinding(claims, presented, request, context);
      return principal;
    },
  };
}
