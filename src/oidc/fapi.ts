import { errors } from './library.js';
import { clientOf, type Ctx } from './request.js';

/** FAPI 2.0, 5.3.2.1 and 5.4.1. */
export function checkFapiAssertion(
  ctx: Ctx,
  claims: Record<string, unknown>,
  header: Record<string, unknown>,
): void {
  if (!clientOf(ctx).metadata.fapi) return;
  if (claims['aud'] !== ctx.oidc.issuer)
    throw new errors.InvalidClientAuth('the audience of the assertion must be the issuer, as a string');
  if (header['alg'] === 'RS256')
    throw new errors.InvalidClientAuth('the assertion must not be signed with RS256');
}
