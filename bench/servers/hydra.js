import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { call } from '../harness/connection.js';
import { Child, freePort } from '../harness/processes.js';
import * as setting from '../harness/setting.js';
import { HYDRA_VERSION, installHydra } from './install.js';
import { startPostgres } from './stores.js';

const { ALGORITHM, API, API_SCOPE, CALLBACK, CLIENT_SECRET, HOST, SCOPE, TOKEN_SECONDS } = setting;
/** Never fetched: `loginApp` answers in its place. */
const LOGIN_APP = 'https://login.example.com';

const CLIENTS = [
  {
    client_id: 'app',
    grant_types: ['authorization_code', 'refresh_token'],
    redirect_uris: [CALLBACK],
    scope: SCOPE,
  },
  { client_id: 'machine', grant_types: ['client_credentials'], scope: API_SCOPE },
];

function configOf({ port, adminPort, postgres, iterations }) {
  return {
    dsn: `postgres://bench@${HOST}:${postgres.port}/postgres?sslmode=disable&max_conns=20&max_idle_conns=20`,
    serve: { public: { host: HOST, port }, admin: { host: HOST, port: adminPort } },
    // Outside development the issuer must be https, as behind a proxy that ends TLS.
    urls: {
      self: { issuer: `https://${HOST}:${port}` },
      login: `${LOGIN_APP}/login`,
      consent: `${LOGIN_APP}/consent`,
    },
    secrets: { system: ['for-the-benchmark-only-9f3b7c1e5a8d2046'] },
    strategies: { access_token: 'jwt', scope: 'exact' },
    oauth2: { hashers: { algorithm: 'pbkdf2', pbkdf2: { iterations } } },
    ttl: { access_token: `${TOKEN_SECONDS}s` },
    log: { level: 'warn' },
  };
}

/** Hydra makes RSA keys for itself, and reads a whole set for each signature, so they must go. */
async function replaceKeys(admin, set) {
  const created = await admin('POST', `/keys/${set}`, { alg: ALGORITHM, use: 'sig', kid: set });
  const { keys } = await admin('GET', `/keys/${set}`);
  for (const { kid } of keys) if (kid !== created.keys[0].kid) await admin('DELETE', `/keys/${set}/${kid}`);
}

/** Accepts whoever is named, with no password. It serves only to get tokens. */
const loginApp = (admin) => async (url, who) => {
  if (url.origin !== LOGIN_APP) return undefined;
  const { username, email, name } = who;
  const consent = {
    grant_scope: SCOPE.split(' '),
    grant_access_token_audience: [API],
    session: { id_token: { email, email_verified: true, name, preferred_username: username } },
  };
  const answer = url.pathname === '/login' ? { subject: username } : consent;
  return (await admin('PUT', `/oauth2/auth/requests${url.pathname}/accept${url.search}`, answer)).redirect_to;
};

export const hydra = (iterations) => async (server) => {
  const { folder, port } = server;
  const [binary, adminPort, config] = [installHydra(), await freePort(), join(folder, 'hydra.json')];
  const postgres = await startPostgres(server);
  const settings = configOf({ port, adminPort, postgres, iterations });
  await writeFile(config, JSON.stringify(settings));
  const migrate = [binary, 'migrate', 'sql', 'up', '--yes', settings.dsn];
  await new Child('migrate', migrate, { folder }).succeeds();
  const admin = (method, path, body) => call(adminPort, method, `/admin${path}`, body);

  return {
    about: `Ory Hydra ${HYDRA_VERSION} on ${postgres.about}; client secrets by PBKDF2, iterations: ${iterations}`,
    command: [binary, 'serve', 'all', '--sqa-opt-out', '--config', config],
    // Even opted out it queues one report, for six hours later. With itself as its proxy, nothing can leave.
    env: { HTTPS_PROXY: `http://${HOST}:${port}`, GOGC: '400' },
    cannot: { 'sign-in': 'it has no login of its own' },
    paths: { introspection: '/admin/oauth2/introspect' },
    introspectionPort: adminPort,
    machineForm: `&audience=${encodeURIComponent(API)}`,
    refreshEndsAccessToken: true,
    loginApp: loginApp(admin),
    warmUp: { slices: 2, seconds: 0.7 },
    beforeSlice: () => postgres.analyze(),
    async provision() {
      await this.process.until(() => admin('GET', '/clients'));
      for (const set of ['hydra.openid.id-token', 'hydra.jwt.access-token']) await replaceKeys(admin, set);
      for (const client of CLIENTS)
        await admin('POST', '/clients', { ...client, client_secret: CLIENT_SECRET, audience: [API] });
    },
  };
};
