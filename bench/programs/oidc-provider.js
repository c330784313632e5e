// Stock oidc-provider. Its own memory adapter forgets all but the latest records, so this one keeps a Map.
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair } from 'jose';
import Provider from 'oidc-provider';
import * as setting from '../harness/setting.js';

const { ALGORITHM, API, API_SCOPE, CALLBACK, CLIENT_SECRET, HOST, person, TOKEN_SECONDS } = setting;
/** The provider introspects only opaque tokens, and takes at userinfo only those with no audience. */
const JWT_API = { scope: API_SCOPE, accessTokenFormat: 'jwt', jwt: { sign: { alg: ALGORITHM } } };
const port = Number(process.argv[2]);

function adapter() {
  const [records, byUid] = [new Map(), new Map()];
  return {
    async upsert(id, payload) {
      records.set(id, payload);
      if (payload.kind === 'Session') byUid.set(payload.uid, id);
    },
    find: async (id) => records.get(id),
    findByUid: async (uid) => records.get(byUid.get(uid)),
    consume: async (id) => void (records.get(id).consumed = Math.floor(Date.now() / 1000)),
    destroy: async (id) => void records.delete(id),
    async revokeByGrantId(grantId) {
      for (const [id, payload] of records) if (payload.grantId === grantId) records.delete(id);
    },
  };
}

const { privateKey } = await generateKeyPair(ALGORITHM, { extractable: true });
const client = (client_id, grant_types, more) => ({
  client_id,
  client_secret: CLIENT_SECRET,
  grant_types,
  ...more,
});
const lifetimes = [
  'AccessToken',
  'ClientCredentials',
  'IdToken',
  'RefreshToken',
  'Grant',
  'Session',
  'Interaction',
];

const provider = new Provider(`http://${HOST}:${port}`, {
  adapter,
  jwks: { keys: [await exportJWK(privateKey)] },
  cookies: { keys: [randomBytes(32).toString('hex')] },
  clientDefaults: { id_token_signed_response_alg: ALGORITHM, response_types: [] },
  clients: [
    client('app', ['authorization_code', 'refresh_token'], {
      response_types: ['code'],
      redirect_uris: [CALLBACK],
    }),
    client('machine', ['client_credentials']),
    client('api', []),
  ],
  scopes: setting.SCOPE.split(' '),
  claims: { profile: ['name', 'preferred_username'], email: ['email', 'email_verified'] },
  conformIdTokenClaims: false,
  rotateRefreshToken: true,
  ttl: Object.fromEntries(lifetimes.map((kind) => [kind, TOKEN_SECONDS])),
  findAccount(ctx, sub) {
    const { username, email, name } = person(sub);
    const claims = { sub, name, preferred_username: username, email, email_verified: true };
    return { accountId: sub, claims: () => claims };
  },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: (ctx, caller) => caller.clientId === 'api' },
    resourceIndicators: { useGrantedResource: () => true, getResourceServerInfo: () => JWT_API },
  },
});

/** It has no login of its own. This one believes `login_hint`, and serves only to get tokens. */
async function interact(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const grant = new provider.Grant({ accountId: params.login_hint, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  if (params.resource) grant.addResourceScope(API, API_SCOPE);
  const result = { login: { accountId: params.login_hint }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}

const protocol = provider.callback();
createServer((request, response) =>
  (request.url.startsWith('/interaction/') ? interact : protocol)(request, response),
).listen(port, HOST);
