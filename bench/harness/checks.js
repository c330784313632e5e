// The deep checks, made on a sample of answers after the clock has stopped.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { call, withConnection } from './connection.js';
import { introspect, refresh, signIn } from './oauth.js';
import { ALGORITHM, API, API_SCOPE } from './setting.js';

export function expect(holds, what) {
  if (!holds) throw new Error(`Wrong answer: expected ${what}`);
}

async function verified(server, token, audience) {
  server.keys ??= createLocalJWKSet(await call(server.port, 'GET', server.paths.jwks));
  const { issuer, keys } = server;
  return (await jwtVerify(token, keys, { issuer, audience, algorithms: [ALGORITHM] })).payload;
}

export async function checkAccessToken(server, token) {
  const claims = await verified(server, token, API);
  expect((claims.scp ?? claims.scope.split(' ')).includes(API_SCOPE), "the API's scope");
  return claims;
}

export async function checkTokens(server, tokens, email) {
  const identity = await verified(server, tokens.id_token, 'app');
  const access = await checkAccessToken(server, tokens.access_token);
  expect(identity.sub === access.sub && identity.email === email, 'the tokens of the person who signed in');
}

/** A server that says yes to everything must get no figure. */
export async function checkRefusals(server, live) {
  const forged = `${live.slice(0, -12)}AAAAAAAAAAAA`;
  const { active } = await withConnection(server.portFor('introspection'), (connection) =>
    introspect(server, connection, forged),
  );
  expect(active === false, 'a forged token to be inactive');
  await withConnection(server.port, async (connection) => {
    const first = await signIn(server, connection, 0);
    // Keycloak tells old from new by the whole second in which each was issued.
    await sleep(1100);
    const second = await refresh(server, connection, first.refresh_token);
    await refresh(server, connection, second.refresh_token);
    const repeat = await refresh(server, connection, first.refresh_token).catch((error) => error);
    // Within Sallyport's grace, a repeat gets the same successor.
    if (repeat instanceof Error) assert.match(repeat.message, /^Status 40[01]/);
    else expect(repeat.refresh_token === second.refresh_token, 'a used refresh token to yield no new one');
  });
}
