// What Sallyport asks of the JWTs that clients send, beyond the provider's own checks.
import { decodeProtectedHeader } from 'jose/decode/protected_header';
import { decodeJwt } from 'jose/jwt/decode';
import { DAY, toSeconds } from '../base/clock.js';
import { errors } from './library.js';
import { clientOf, paramsOf, type Ctx } from './request.js';

type Fields = Record<string, unknown>;

/** False for what is no JWT, which the provider refuses by itself. */
function isRs256(jwt: unknown): boolean {
  try {
    return typeof jwt === 'string' && jwt !== '' && decodeProtectedHeader(jwt).alg === 'RS256';
  } catch {
    return false;
  }
}

const requestObjectOf = (ctx: Ctx): unknown => ctx.oidc.body?.['request'] ?? paramsOf(ctx)['request'];

export function checkAssertion(ctx: Ctx, claims: Fields, header: Fields): void {
  // Its `jti` is stored until then, and a client that registered itself could fill the store for good.
  if (Number(claims['exp']) > toSeconds(Date.now() + DAY))
    throw new errors.InvalidClient('the client assertion must expire within a day');
  if (!clientOf(ctx).metadata.fapi) return;
  // FAPI 2.0, 5.3.2.1 and 5.4.1.
  if (claims['aud'] !== ctx.oidc.issuer)
    throw new errors.InvalidClientAuth('the audience of the assertion must be the issuer, as a string');
  if (header['alg'] === 'RS256')
    throw new errors.InvalidClientAuth('the assertion must not be signed with RS256');
}

/** FAPI 2.0, 5.4.1, for DPoP proofs and request objects. */
export function checkFapiAlgorithms(ctx: Ctx): void {
  if (!clientOf(ctx).metadata.fapi) return;
  if (isRs256(ctx.get('DPoP')))
    throw new errors.InvalidDpopProof('a FAPI 2.0 client must not sign a DPoP proof with RS256');
  if (isRs256(requestObjectOf(ctx)))
    throw new errors.InvalidRequestObject('a FAPI 2.0 client must not sign a request object with RS256');
}

/** The provider turns a request object's claims into text before it checks anything, and some JSON has none. */
export function checkRequestObjectClaims(ctx: Ctx): void {
  const jwt = requestObjectOf(ctx);
  if (typeof jwt !== 'string' || jwt === '') return;
  try {
    Object.values(decodeJwt(jwt)).forEach(String);
  } catch {
    throw new errors.InvalidRequestObject('request must be a signed JWT whose claims are request parameters');
  }
}
