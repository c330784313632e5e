import * as setting from '../harness/setting.js';

const { ALGORITHM, API, API_SCOPE, ARGON2, CALLBACK, CLIENT_SECRET, PASSWORD, TOKEN_SECONDS } = setting;

const mapper = (name, type, config) => ({
  name,
  protocol: 'openid-connect',
  protocolMapper: `oidc-${type}-mapper`,
  config,
});
const IN_ACCESS = { 'access.token.claim': 'true', 'introspection.token.claim': 'true' };
const IN_IDENTITY = { 'id.token.claim': 'true', 'userinfo.token.claim': 'true' };
const property = (claim, attribute) =>
  mapper(claim, 'usermodel-property', { ...IN_IDENTITY, 'claim.name': claim, 'user.attribute': attribute });

/** In place of the built-in scopes, whose roles, origins and profile fields the others do not work out. */
const SCOPES = {
  profile: [mapper('name', 'full-name', IN_IDENTITY), property('preferred_username', 'username')],
  email: [property('email', 'email'), property('email_verified', 'emailVerified')],
  [API_SCOPE]: [
    mapper('sub', 'sub', IN_ACCESS),
    mapper('audience', 'audience', { ...IN_ACCESS, 'included.custom.audience': API }),
    // Only a client that a token names may introspect it.
    mapper('introspector', 'audience', { ...IN_ACCESS, 'included.client.audience': 'api' }),
  ],
};

const client = (clientId, more) => ({
  clientId,
  secret: CLIENT_SECRET,
  standardFlowEnabled: false,
  fullScopeAllowed: false,
  defaultClientScopes: [],
  optionalClientScopes: Object.keys(SCOPES),
  attributes: { 'access.token.signed.response.alg': ALGORITHM, 'id.token.signed.response.alg': ALGORITHM },
  ...more,
});

function user(index) {
  const { username, email, name } = setting.person(index);
  const [firstName, lastName] = name.split(' ');
  const credentials = [{ type: 'password', value: PASSWORD }];
  return { username, email, firstName, lastName, emailVerified: true, enabled: true, credentials };
}

export const REALM = {
  realm: 'bench',
  enabled: true,
  defaultSignatureAlgorithm: ALGORITHM,
  revokeRefreshToken: true,
  accessTokenLifespan: TOKEN_SECONDS,
  ssoSessionIdleTimeout: TOKEN_SECONDS,
  passwordPolicy: `hashAlgorithm(argon2) and hashIterations(${ARGON2.timeCost})`,
  clientScopes: Object.entries(SCOPES).map(([name, protocolMappers]) => ({
    name,
    protocol: 'openid-connect',
    protocolMappers,
  })),
  clients: [
    client('app', { standardFlowEnabled: true, redirectUris: [CALLBACK] }),
    client('machine', { serviceAccountsEnabled: true }),
    client('api'),
  ],
  users: Array.from({ length: setting.PEOPLE }, (_, index) => user(index)),
};
