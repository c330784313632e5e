import { decodeJwt } from 'jose';
import { checkAccessToken, checkRefusals, checkTokens, expect } from './checks.js';
import { gather } from './load.js';
import { introspect, machineToken, refresh, signIn, userinfo } from './oauth.js';
import { API_SCOPE, CONNECTIONS, PEOPLE, person, TOKENS } from './setting.js';

export const below = (count) => Math.floor(Math.random() * count);

/** Each step checks its answer cheaply, and may return a deeper check for later. */
export const WORKLOADS = {
  introspection: (server) => async (connection) => {
    const { token, sub } = server.drawToken();
    const answer = await introspect(server, connection, token);
    expect(answer.active === true && answer.sub === sub, 'an active token of the right person');
    return () =>
      expect(answer.client_id === 'app' && answer.scope.includes(API_SCOPE), 'its client and scope');
  },

  'client-credentials': (server) => {
    let previous;
    return async (connection) => {
      const token = (await machineToken(server, connection)).access_token;
      expect(token.startsWith('eyJ') && (token !== previous || server.canned), 'a new JWT');
      previous = token;
      return () => checkAccessToken(server, token);
    };
  },

  refresh: (server) => async (connection, lane) => {
    const family = server.families[lane];
    const tokens = await refresh(server, connection, family.token);
    expect(tokens.refresh_token && tokens.refresh_token !== family.token, 'a new refresh token');
    expect(tokens.access_token && tokens.id_token, 'an access token and an ID token');
    family.token = tokens.refresh_token;
    return () => checkTokens(server, tokens, family.email);
  },

  userinfo: (server) => async (connection) => {
    const { token, sub, email } = server.drawToken();
    const answer = await userinfo(server, connection, token);
    expect(answer.sub === sub && answer.email === email && answer.name, "the right person's claims");
  },

  'sign-in': (server) => async (connection) => {
    if (server.hashOnly) return expect((await connection.send('GET', '/verify')).body === 'true', 'a match');
    const index = below(server.people ?? PEOPLE);
    const tokens = await signIn(server, connection, index);
    expect(tokens.access_token && tokens.id_token && tokens.refresh_token, 'three tokens');
    return () => checkTokens(server, tokens, person(index).email);
  },
};

function held({ access_token, id_token }, index) {
  return { token: access_token, sub: decodeJwt(id_token).sub, email: person(index).email };
}

/** People sign in, and refresh for more tokens, unless refreshing ends the earlier ones. */
async function issueTokens(server) {
  const signIns = server.refreshEndsAccessToken ? TOKENS : PEOPLE;
  const batches = await gather(server.port, signIns, async (connection, at) => {
    const index = at % PEOPLE;
    const issued = [await signIn(server, connection, index, server.authorization?.(index, 'to look up'))];
    while (issued.length < TOKENS / signIns)
      issued.push(await refresh(server, connection, issued.at(-1).refresh_token));
    return issued.map((tokens) => held(tokens, index));
  });
  const all = batches.flat();
  expect(new Set(all.map(({ token }) => token)).size === TOKENS, 'distinct tokens');
  return () => all[below(TOKENS)];
}

/** Gives the server the tokens that these workloads draw on. */
export async function seed(server, workloads) {
  if (server.canned) return server.seed?.();
  if (workloads.includes('introspection') || workloads.includes('userinfo')) {
    server.drawToken ??= await issueTokens(server);
    await checkRefusals(server, server.drawToken().token);
  }
  server.families = await gather(server.port, CONNECTIONS, async (connection, index) => ({
    token: (await signIn(server, connection, index)).refresh_token,
    email: person(index).email,
  }));
}
