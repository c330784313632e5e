// Private instances, on loopback and on the server's core.
import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { chown, mkdir } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { requireServer } from '../../test/services/programs.js';
import { Child, freePort } from '../harness/processes.js';
import { HOST } from '../harness/setting.js';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

/** Commits do not wait for the disk, since Sallyport's new tokens do not either. */
const POSTGRES_SETTINGS = {
  listen_addresses: HOST,
  unix_socket_directories: '',
  shared_buffers: '256MB',
  max_wal_size: '4GB',
  synchronous_commit: 'off',
  random_page_cost: 1.1,
  jit: 'off',
};

const versionOf = (program) => /\d+\.[\d.]+/.exec(execFileSync(program, ['--version']))[0];

function accepts(port) {
  const socket = connect(port, HOST);
  return once(socket, 'connect').finally(() => socket.destroy());
}

function postgresProgram(name) {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).map(Number) : [];
  return versions.length ? join(DEBIAN_POSTGRES, String(Math.max(...versions)), 'bin', name) : name;
}

/** PostgreSQL refuses to run as root. */
function postgresUser() {
  if (process.getuid() !== 0) return undefined;
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'postgres'])));
  return { uid, gid };
}

export async function startPostgres({ folder, stores }) {
  const [port, user, data] = [await freePort(), postgresUser(), join(folder, 'postgres')];
  const [initdb, postgres, isReady, psql] = ['initdb', 'postgres', 'pg_isready', 'psql'].map(postgresProgram);
  await mkdir(data);
  if (user) await chown(data, user.uid, user.gid);
  const create = [initdb, '-D', data, '-U', 'bench', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  await new Child('initdb', create, { folder, user }).succeeds();

  const settings = Object.entries({ ...POSTGRES_SETTINGS, port }).map(
    ([name, value]) => `--${name}=${value}`,
  );
  const child = new Child('postgres', [postgres, '-D', data, ...settings], {
    folder,
    user,
    stopSignal: 'SIGINT',
  });
  stores.push(child);
  const address = ['-h', HOST, '-p', String(port), '-U', 'bench', '-d', 'postgres'];
  const run = (program, ...rest) => promisify(execFile)(program, [...address, ...rest], { timeout: 60_000 });
  await child.until(() => run(isReady));
  return {
    port,
    about: `PostgreSQL ${versionOf(postgres)}`,
    analyze: () => run(psql, '-Xc', 'VACUUM ANALYZE'),
  };
}

export async function startRedis({ folder, stores }) {
  const [port, about] = [await freePort(), `Redis ${versionOf('redis-server')}`];
  const settings = { bind: HOST, port, save: '', appendonly: 'yes', 'maxmemory-policy': 'noeviction' };
  const flags = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const child = new Child('redis', ['redis-server', ...flags], { folder });
  stores.push(child);
  await child.until(() => accepts(port));
  return { url: `redis://${HOST}:${port}`, about };
}

export async function startMongo({ folder, stores }) {
  const [mongod, port, data] = [requireServer('mongod'), await freePort(), join(folder, 'mongodb')];
  await mkdir(data);
  const flags = ['--bind_ip', HOST, '--port', String(port), '--dbpath', data, '--nounixsocket', '--quiet'];
  const child = new Child('mongod', [mongod, ...flags], { folder });
  stores.push(child);
  await child.until(() => accepts(port));
  return { url: `mongodb://${HOST}:${port}/sallyport`, about: `MongoDB ${versionOf(mongod)}` };
}
