// Runs Schemathesis against a real server, as each kind of caller. It installs itself into .cache on first use.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { startTestServer } from '../support/server.js';
import { apiSettings, logIn, operatorToken } from './support.js';

const home = fileURLToPath(new URL('../../.cache/schemathesis', import.meta.url));
if (!existsSync(`${home}/bin/schemathesis`)) {
  execFileSync('python3', ['-m', 'venv', home], { stdio: 'inherit' });
  execFileSync(`${home}/bin/pip`, ['install', '--quiet', 'schemathesis==4.32.5'], { stdio: 'inherit' });
}

const off = Object.fromEntries(
  ['anonymous', 'user', 'mail', 'mail_per_address', 'sign_in_failures'].map((name) => [name, 'off']),
);
const server = await startTestServer({ ...apiSettings, throttles: off, lifetimes: { access_token: '1h' } });
const bearer = (token) => ['--header', `Authorization: Bearer ${token}`];
const callers = [
  ['--include-path-regex', '/(auth|password-reset|users$)'],
  // Deleting the account would leave the other routes with nothing but 401s to give.
  [
    ...bearer((await logIn(server, await server.addUser())).access),
    '--include-path-regex',
    '/me',
    '--exclude-operation-id',
    'deleteMe',
  ],
  [...bearer(await operatorToken(server)), '--exclude-path-regex', '/(auth|password-reset|me)'],
];

const checks =
  'not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance';
for (const caller of callers) {
  const args = [
    'run',
    `${server.issuer}/api/v1/openapi.json`,
    '--checks',
    checks,
    '--suppress-health-check',
    'filter_too_much,too_slow',
    '--seed',
    '1',
    '--max-examples',
    '25',
    ...caller,
  ];
  const [status] = await once(
    spawn(`${home}/bin/schemathesis`, args, { cwd: server.stores.folder, stdio: 'inherit' }),
    'exit',
  );
  if (status !== 0) process.exitCode = 1;
}
await server.stop();
