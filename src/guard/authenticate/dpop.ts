import { hash } from 'node:crypto';
import { calculateJwkThumbprint, EmbeddedJWK, jwtVerify } from 'jose';
import type { GuardRequest } from '../access.js';
import { invalidToken, Refusal } from '../refusal.js';
import type { AuthenticationContext } from './authenticator.js';

export const DPOP_ALGORITHMS = ['ES256', 'Ed25519', 'EdDSA', 'PS256', 'RS256'];

/** How far a proof's `iat` may be from our clock, either way. */
const LEEWAY_MS = 60_000;

function badProof(reason: string): Refusal {
  return new Refusal(401, 'invalid_dpop_proof', `The DPoP proof ${reason}.`, {
    challenge: { scheme: 'DPoP', error: 'invalid_dpop_proof' },
  });
}

function namesRequest(htu: unknown, { baseUrl, path }: GuardRequest): boolean {
  if (typeof htu !== 'string' || !URL.canParse(htu)) return false;
  const { origin, pathname } = new URL(htu);
  return origin + pathname === baseUrl + path;
}

/** RFC 9449, sections 4.3 and 7.1: the caller holds the key `jkt`, and made this proof for this one request. */
export async function checkDpopProof(
  request: GuardRequest,
  token: string,
  jkt: unknown,
  context: AuthenticationContext,
): Promise<void> {
  const proof = request.headers.dpop;
  if (typeof proof !== 'string') throw badProof('is missing');
  const options = { typ: 'dpop+jwt', algorithms: DPOP_ALGORITHMS, currentDate: new Date(context.now()) };
  const { claims, thumbprint } = await jwtVerify(proof, EmbeddedJWK, options)
    .then(async ({ payload, key }) => ({ claims: payload, thumbprint: await calculateJwkThumbprint(key) }))
    .catch(() => Promise.reject(badProof('is malformed or wrongly signed')));

  if (thumbprint !== jkt) throw invalidToken('The access token is bound to another key.', 'DPoP');
  if (claims.htm !== request.method) throw badProof('is for another method');
  if (!namesRequest(claims.htu, request)) throw badProof(`is not for ${request.baseUrl}${request.path}`);
  if (claims.ath !== hash('sha256', token, 'base64url')) throw badProof('is for another access token');
  if (Math.abs((claims.iat ?? 0) * 1000 - context.now()) > LEEWAY_MS) throw badProof('is not recent');
  if (typeof claims.jti !== 'string' || !claims.jti) throw badProof('has no jti');

  // Remembered for longer than it can be accepted, even where the clocks of two processes differ a little.
  const key = `dpop:${hash('sha256', `${thumbprint}:${claims.jti}`, 'base64url')}`;
  if (!(await context.isFirstUse(key, 2.5 * LEEWAY_MS))) throw badProof('was used before');
}
