import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { introspection, isAuthenticated, jwt } from 'sallyport/guard';
import { listen, manualClock, startApi } from './api.js';

export const AUDIENCE = 'https://api.example.com';
const CLIENT = { clientId: 'orders:api', clientSecret: 'a+b %c' };

export async function newKey(alg = 'ES256') {
  const { privateKey, publicKey } = await generateKeyPair(alg, { extractable: true });
  return { alg, privateKey, jwk: await exportJWK(publicKey), kid: randomUUID() };
}

/** A small authorization server that will sign anything, for the tokens that Sallyport never issues. */
export async function startIssuer() {
  const issuer = { clock: manualClock(), keys: [await newKey()], active: new Map(), calls: [], faults: [] };
  const endpoints = {
    '/.well-known/openid-configuration': () => ({
      issuer: issuer.name ?? issuer.url,
      jwks_uri: `${issuer.url}/jwks`,
      introspection_endpoint: `${issuer.url}/introspect`,
    }),
    '/jwks': () => ({ keys: issuer.keys.map(({ jwk, kid }) => ({ ...jwk, kid })) }),
    async '/introspect'(request, response) {
      const [id, secret] = atob(request.headers.authorization.slice(6)).split(':').map(decodeURIComponent);
      if (id !== CLIENT.clientId || secret !== CLIENT.clientSecret) {
        response.statusCode = 401;
        return { error: 'invalid_client' };
      }
      const claims = issuer.active.get(new URLSearchParams(await text(request)).get('token'));
      return { active: claims !== undefined, ...claims };
    },
  };
  issuer.url = await listen(
    createServer(async (request, response) => {
      issuer.calls.push(request.url);
      if (issuer.down) request.socket.destroy();
      else response.end(JSON.stringify(await endpoints[request.url](request, response)));
    }),
  );

  issuer.count = (path) => issuer.calls.filter((call) => call === path).length;
  issuer.token = async (overrides = {}, { key = issuer.keys[0], ...header } = {}) => {
    const iat = Math.floor(issuer.clock.now() / 1000);
    const usual = {
      iss: issuer.url,
      aud: AUDIENCE,
      sub: 'ada',
      client_id: 'shop',
      scope: 'read',
      jti: randomUUID(),
    };
    const claims = { ...usual, iat, exp: iat + 900, ...overrides };
    const token = await new SignJWT(claims)
      .setProtectedHeader({ alg: key.alg, kid: key.kid, typ: 'at+jwt', ...header })
      .sign(key.privateKey);
    issuer.active.set(token, claims);
    return token;
  };
  issuer.jwt = (options) => jwt({ issuer: issuer.url, audience: AUDIENCE, ...options });
  issuer.introspection = (options) =>
    introspection({ issuer: issuer.url, audience: AUDIENCE, ...CLIENT, ...options });
  issuer.options = (authenticate) => ({
    authenticate,
    permit: isAuthenticated,
    clock: issuer.clock,
    onUnavailable: (cause) => issuer.faults.push(cause.message),
  });
  issuer.api = (authenticate, options) => startApi({ ...issuer.options(authenticate), ...options });
  return issuer;
}
