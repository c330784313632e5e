import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { call, jsonOf, withConnection } from '../harness/connection.js';
import { ARGON2, HOST, LOAD_CORE, PASSWORD, SCOPE, SERVER_CORE } from '../harness/setting.js';
import { installKeycloak, KEYCLOAK_VERSION, withoutSystemBus } from './install.js';
import { REALM } from './keycloak-realm.js';
import { startPostgres } from './stores.js';

/** Until the last few slices, it has both cores and one connection, which leaves the JIT compiler a core to itself. */
const WARM_UP = { slices: 45, seconds: 2, pinned: 5 };

function javaVersion() {
  const { JAVA_HOME } = process.env;
  const { stdout } = spawnSync(JAVA_HOME ? join(JAVA_HOME, 'bin/java') : 'java', ['--version']);
  return /\d[\d.]*/.exec(stdout)[0];
}

async function provision(port) {
  const form = `grant_type=password&client_id=admin-cli&username=admin&password=${encodeURIComponent(PASSWORD)}`;
  const { access_token } = await withConnection(port, async (connection) =>
    jsonOf(await connection.post('/realms/master/protocol/openid-connect/token', '', form)),
  );
  const admin = (method, path, body) =>
    call(port, method, `/admin/realms${path}`, body, `Authorization: Bearer ${access_token}\r\n`);
  await admin('POST', '', REALM);

  const [{ id }] = await admin('GET', '/bench/users?username=person0&exact=true');
  const [{ credentialData }] = await admin('GET', `/bench/users/${id}/credentials`);
  const { algorithm, hashIterations, additionalParameters: more } = JSON.parse(credentialData);
  assert.deepEqual(
    [algorithm + more.type, Number(more.memory), hashIterations, Number(more.parallelism)],
    ['argon2id', ARGON2.memoryCost, ARGON2.timeCost, ARGON2.parallelism],
  );
}

export async function keycloak(server) {
  const { port, folder } = server;
  const script = installKeycloak();
  const postgres = await startPostgres(server);
  // One node has no cluster port with a local cache, and no management port without health checks or metrics.
  const settings = {
    hostname: `http://${HOST}:${port}`,
    'http-enabled': true,
    'http-host': HOST,
    'http-port': port,
    cache: 'local',
    'db-url': `jdbc:postgresql://${HOST}:${postgres.port}/postgres`,
    'db-username': 'bench',
    'db-pool-max-size': 20,
    'log-level': 'warn',
    'spi-password-hashing--argon2--memory': ARGON2.memoryCost,
    'spi-password-hashing--argon2--parallelism': ARGON2.parallelism,
  };
  const useBothCores = (both) => server.process.pin(both ? `${LOAD_CORE},${SERVER_CORE}` : SERVER_CORE);

  return {
    about: `Keycloak ${KEYCLOAK_VERSION} on Java ${javaVersion()} and ${postgres.about}`,
    command: [
      script,
      'start',
      '--optimized',
      ...Object.entries(settings).map(([key, value]) => `--${key}=${value}`),
    ],
    env: {
      ...withoutSystemBus(folder),
      KC_BOOTSTRAP_ADMIN_USERNAME: 'admin',
      KC_BOOTSTRAP_ADMIN_PASSWORD: PASSWORD,
      JAVA_OPTS_KC_HEAP: '-Xms512m -Xmx2g',
      // On one core, G1's barriers and threads are only a cost.
      JAVA_OPTS_APPEND: '-XX:-UseG1GC -XX:+UseSerialGC',
    },
    readiness: '/realms/master/.well-known/openid-configuration',
    discovery: '/realms/bench/.well-known/openid-configuration',
    loginField: 'username',
    // Its ordinary refresh tokens need no scope. `offline_access` would add a second, offline session.
    authorization: () => ({ scope: SCOPE.replace(' offline_access', '') }),
    warmUp: WARM_UP,
    provision() {
      useBothCores(true);
      return provision(port);
    },
    beforeSeeding: () => useBothCores(true),
    async beforeSlice(left) {
      useBothCores(left > WARM_UP.pinned);
      await postgres.analyze();
      return left > WARM_UP.pinned ? { connections: 1 } : undefined;
    },
  };
}
