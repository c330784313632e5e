import { createRequire } from 'node:module';
import { withConnection } from '../harness/connection.js';
import { machineToken } from '../harness/oauth.js';
import { API, CONNECTIONS, pathOf, person } from '../harness/setting.js';

const program = (name, port) => [process.execPath, pathOf(`bench/programs/${name}.js`), String(port)];
const versionOf = (name) =>
  createRequire(import.meta.url)(pathOf(`node_modules/${name}/package.json`)).version;
const env = { NODE_ENV: 'production' };

export const bare = (server) => ({
  about: '`node:http` with prepared answers',
  command: program('bare', server.port),
  env,
  canned: true,
  only: ['introspection', 'client-credentials', 'refresh', 'userinfo'],
  async seed() {
    const { access_token } = await withConnection(server.port, (connection) =>
      machineToken(server, connection),
    );
    const held = { token: access_token, sub: 'one', email: person(0).email };
    server.drawToken = () => held;
    server.families = Array.from({ length: CONNECTIONS }, () => ({ ...held, token: '0' }));
  },
});

export const argon2 = ({ port }) => ({
  about: `argon2 ${versionOf('argon2')}, one verification a request`,
  command: program('argon2', port),
  env,
  canned: true,
  hashOnly: true,
  only: ['sign-in'],
});

export const oidcProvider = ({ port }) => ({
  about: `oidc-provider ${versionOf('oidc-provider')}, in memory; opaque tokens at introspection and userinfo`,
  command: program('oidc-provider', port),
  env,
  cannot: { 'sign-in': 'it has no login of its own' },
  machineForm: `&resource=${encodeURIComponent(API)}`,
  authorization: (index, toLookUp) => ({
    login_hint: index,
    prompt: 'consent',
    ...(!toLookUp && { resource: API }),
  }),
});
