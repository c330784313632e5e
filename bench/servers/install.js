// Peers are fetched by their ordinary package clients, once, into an ignored folder.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathOf } from '../harness/setting.js';

const PEERS = pathOf('.cache/peers');
export const [HYDRA_VERSION, KEYCLOAK_VERSION] = ['v2.3.0', '26.7.3'];

/** Go ignores a dependency's `replace`, so Hydra's own is repeated here. */
const GO_MOD = `module peer

go 1.22

require github.com/ory/hydra/v2 ${HYDRA_VERSION}

replace github.com/gobuffalo/pop/v6 => github.com/ory/pop/v6 v6.2.1-0.20241121111754-e5dfc0f3344b
`;

function run(cwd, [program, ...rest], env) {
  console.error(`Installing a peer: ${program} ${rest.join(' ')}`);
  const options = { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 2, 2], timeout: 1_800_000 };
  const { status, error } = spawnSync('nice', ['-n', '19', program, ...rest], options);
  if (status !== 0) throw new Error(`It could not be installed: ${program} failed`, { cause: error });
}

export function installHydra() {
  const folder = join(PEERS, `hydra-${HYDRA_VERSION}`);
  const binary = join(folder, 'hydra');
  if (existsSync(binary)) return binary;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'go.mod'), GO_MOD);
  run(folder, ['go', 'build', '-mod=mod', '-o', 'hydra', 'github.com/ory/hydra/v2'], { CGO_ENABLED: '0' });
  return binary;
}

/** Keycloak looks for SSSD on the machine's D-Bus, unless the address leads nowhere. */
export const withoutSystemBus = (folder) => ({ DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${folder}/no-bus` });

export function installKeycloak() {
  const home = join(PEERS, `keycloak-${KEYCLOAK_VERSION}`);
  if (existsSync(home)) return join(home, 'bin/kc.sh');
  const [partial, archive] = [
    `${home}.partial`,
    join(PEERS, `keycloak-quarkus-dist-${KEYCLOAK_VERSION}.tar.gz`),
  ];
  mkdirSync(partial, { recursive: true });
  const artifact = `-Dartifact=org.keycloak:keycloak-quarkus-dist:${KEYCLOAK_VERSION}:tar.gz`;
  if (!existsSync(archive))
    run(PEERS, ['mvn', '-q', '-B', 'dependency:copy', artifact, '-DoutputDirectory=.']);
  run(partial, ['tar', '-xzf', archive, '--strip-components=1']);
  run(partial, ['bin/kc.sh', 'build', '--db=postgres'], withoutSystemBus(partial));
  renameSync(partial, home);
  rmSync(archive);
  return join(home, 'bin/kc.sh');
}
