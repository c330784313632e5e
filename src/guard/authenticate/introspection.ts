import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { demandNames, durationOption, listOf } from '../options.js';
import { invalidToken, unavailable } from '../refusal.js';
import type { Claims } from './access-token.js';
import type { Authenticator } from './authenticator.js';
import { fetchJson, openIssuer, type IssuerOptions } from './issuer.js';

export interface IntrospectionOptions extends IssuerOptions {
  /** A client that the resource lists under `introspected_by`. */
  clientId: string;
  clientSecret: string;
  /** How long an active answer is reused, such as `10s`. A revocation can be missed for that long. */
  cache?: string;
  /** Where to ask, in place of discovery. */
  endpoint?: string;
}

/** A server may answer a kind of token that it never introspects with an error. The fault is the token's. */
const isAnswer = (status: number, body: Claims): boolean =>
  status === 200 ? typeof body.active === 'boolean' : body.error === 'unsupported_token_type';

/** Asks the server about each token (RFC 7662), and so sees revocations. */
export function introspection(options: IntrospectionOptions): Authenticator {
  const issuer = openIssuer(options, ['clientId', 'clientSecret', 'cache', 'endpoint']);
  const credentials = [options.clientId, options.clientSecret];
  demandNames(credentials, 'each of clientId and clientSecret');
  // RFC 6749, section 2.3.1: both are form-encoded first.
  const headers = { authorization: `Basic ${btoa(credentials.map(encodeURIComponent).join(':'))}` };
  const cacheMs = durationOption(options.cache, 'cache');
  const cache = new LRUCache<string, { answer: Promise<Claims>; until: number }>({ max: 10_000 });

  async function ask(token: string): Promise<Claims> {
    try {
      const url = options.endpoint ?? (await issuer.endpoint('introspection_endpoint'));
      const body = new URLSearchParams({ token, token_type_hint: 'access_token' });
      return await fetchJson(url, { method: 'POST', headers, body }, isAnswer);
    } catch (error) {
      throw unavailable(error);
    }
  }

  async function askOrRecall(token: string, now: number): Promise<Claims> {
    const key = hash('sha256', token, 'base64url');
    let entry = cache.get(key);
    if (!entry || entry.until <= now) cache.set(key, (entry = { answer: ask(token), until: now + cacheMs }));
    let claims: Claims | undefined;
    try {
      // A copy, so that one handler cannot change what the next request sees.
      claims = structuredClone(await entry.answer);
      return claims;
    } finally {
      if (claims?.active !== true) cache.delete(key);
    }
  }

  return issuer.authenticator(async ({ token, scheme }, context) => {
    const { active, ...claims } = await (cacheMs > 0 ? askOrRecall(token, context.now()) : ask(token));
    if (active !== true || (claims.iss !== undefined && !issuer.is(claims.iss))) return undefined;
    if (typeof claims.exp === 'number' && claims.exp * 1000 <= context.now()) {
      throw invalidToken('The access token has expired.', scheme, 'token_expired');
    }
    // A refresh token is active too, and has no audience.
    if (!issuer.audiences.some((audience) => listOf(claims.aud).includes(audience))) {
      throw invalidToken('This is not an access token for this API.', scheme);
    }
    return claims;
  });
}
