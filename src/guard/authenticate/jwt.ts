import { decodeJwt, errors, jwtVerify } from 'jose';
import { demand, durationOption } from '../options.js';
import { invalidToken, Refusal } from '../refusal.js';
import type { Authenticator } from './authenticator.js';
import { openIssuer, type IssuerOptions } from './issuer.js';
import { keySet } from './key-set.js';

export interface JwtOptions extends IssuerOptions {
  /** Default: those that Sallyport signs with. */
  algorithms?: readonly string[];
  /** How long after its expiry a token is still taken, such as `5s`. Default: not at all. */
  clockTolerance?: string;
  /** Where the keys are, in place of discovery. */
  jwksUri?: string;
  /** Set `JWT` if the API's resource has that `token_type`. Tokens of either type are then accepted. */
  tokenType?: 'at+jwt' | 'JWT';
}

function claimedIssuer(token: string): unknown {
  try {
    return decodeJwt(token).iss;
  } catch {
    return undefined;
  }
}

function refusalFor(error: unknown, scheme?: string): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof errors.JWTExpired) {
    return invalidToken('The access token has expired.', scheme, 'token_expired');
  }
  const claim = error instanceof errors.JWTClaimValidationFailed ? error.claim : undefined;
  if (claim === 'aud') return invalidToken('The access token is for another API.', scheme);
  if (claim === 'typ') return invalidToken('This is not an access token. It may be an ID token.', scheme);
  return invalidToken('The access token is not valid.', scheme);
}

/** Verifies JWT access tokens offline (RFC 9068, section 4). Declines opaque tokens and other issuers'. */
export function jwt(options: JwtOptions): Authenticator {
  const issuer = openIssuer(options, ['algorithms', 'clockTolerance', 'jwksUri', 'tokenType']);
  const { tokenType = 'at+jwt' } = options;
  demand(['at+jwt', 'JWT'].includes(tokenType), 'tokenType must be at+jwt or JWT');
  const algorithms = [...(options.algorithms ?? ['ES256', 'RS256', 'PS256', 'EdDSA'])];
  demand(
    algorithms.length > 0 && algorithms.every((name) => /^([EPR]S\d{3}|EdDSA|Ed25519)$/.test(name)),
    'algorithms must list public-key algorithms, such as ES256',
  );
  const checks = {
    algorithms,
    audience: issuer.audiences,
    // Where the header does not tell an access token from an ID token, `client_id` and the audience do.
    typ: tokenType === 'JWT' ? undefined : tokenType,
    requiredClaims: ['exp', 'sub', 'client_id'],
    clockTolerance: durationOption(options.clockTolerance, 'clockTolerance') / 1000,
  };
  const keys = keySet(async () => options.jwksUri ?? issuer.endpoint('jwks_uri'));

  return issuer.authenticator(async ({ token, scheme }, context) => {
    // The signature, verified next, covers this claim.
    if (!issuer.is(claimedIssuer(token))) return undefined;
    try {
      const currentDate = new Date(context.now());
      return (
        await jwtVerify(
          token,
          keys(() => context.now()),
          { ...checks, currentDate },
        )
      ).payload;
    } catch (error) {
      throw refusalFor(error, scheme);
    }
  });
}
