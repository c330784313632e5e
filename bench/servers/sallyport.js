import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import argon2 from 'argon2';
import { stringify } from 'yaml';
import { Child } from '../harness/processes.js';
import * as setting from '../harness/setting.js';
import { startMongo, startRedis } from './stores.js';

const { ALGORITHM, API, API_SCOPE, ARGON2, CALLBACK, CLIENT_SECRET, HOST, PASSWORD, PEOPLE } = setting;
const CLI = setting.pathOf('dist/cli/main.js');

const client = (client_id, grant_types, more) => ({
  client_id,
  client_secret: CLIENT_SECRET,
  grant_types,
  ...more,
});

/** Writes the config file, and says where. */
export async function configure({ folder, port }, settings) {
  const path = join(folder, 'sallyport.yaml');
  const config = {
    issuer: `http://${HOST}:${port}`,
    listen: { host: HOST, port },
    data_dir: './data',
    secret: 'for-the-benchmark-only-9f3b7c1e5a8d2046',
    playground: false,
    registration: 'closed',
    log: { level: 'warn' },
    lifetimes: { access_token: `${setting.TOKEN_SECONDS}s` },
    // Everybody here comes from one address.
    throttles: { interactions: '100000/m' },
    passwords: { memory_kib: ARGON2.memoryCost, passes: ARGON2.timeCost, lanes: ARGON2.parallelism },
    resources: [{ id: API, signing_alg: ALGORITHM, introspected_by: ['api'], scopes: { [API_SCOPE]: {} } }],
    clients: [
      client('app', ['authorization_code', 'refresh_token'], {
        redirect_uris: [CALLBACK],
        scope: setting.SCOPE,
        resources: [API],
        first_party: true,
        id_token_signed_response_alg: ALGORITHM,
      }),
      client('machine', ['client_credentials'], { scope: API_SCOPE, resources: [API] }),
      client('api', []),
    ],
    ...settings,
  };
  await writeFile(path, stringify(config));
  return path;
}

async function importPeople({ folder }, config) {
  const password_hash = await argon2.hash(PASSWORD, ARGON2);
  const people = Array.from({ length: PEOPLE }, (_, index) => ({ ...setting.person(index), password_hash }));
  await writeFile(join(folder, 'people.json'), JSON.stringify(people));
  const command = [
    process.execPath,
    CLI,
    '--config',
    config,
    'users',
    'import',
    'people.json',
    '--emails-verified',
  ];
  await new Child('import', command, { folder }).succeeds();
}

export function serving(config, { nodeFlags }) {
  return {
    about: '`sallyport serve` on the embedded store',
    command: [process.execPath, ...nodeFlags, CLI, '--config', config, 'serve'],
    env: { NODE_ENV: 'production' },
    loginField: 'identifier',
  };
}

export async function sallyport(server, options, settings) {
  const config = await configure(server, settings);
  await importPeople(server, config);
  return serving(config, options);
}

export async function sallyportWithRedis(server, options) {
  const redis = await startRedis(server);
  return {
    ...(await sallyport(server, options, { redis_url: redis.url })),
    about: `\`sallyport serve\` with accounts in SQLite and tokens in ${redis.about}`,
  };
}

export async function sallyportWithMongo(server, options) {
  const [mongo, redis] = [await startMongo(server), await startRedis(server)];
  return {
    ...(await sallyport(server, options, { mongodb_url: mongo.url, redis_url: redis.url })),
    about: `\`sallyport serve\` with accounts in ${mongo.about} and tokens in ${redis.about}`,
  };
}
