import { expect } from 'chai';
import { useServer } from '../support/server.js';
import { robot, shop } from '../support/settings.js';
import { apiSettings, call, frontEnd, logIn, operatorToken } from './support.js';

/** Written out here, so that the routes are not checked against their own declarations. The rest are for administrators. */
const PUBLIC = [
  'login',
  'refresh',
  'verify',
  'logout',
  'requestPasswordReset',
  'resetPassword',
  'createUser',
];
const OWN = ['getMe', 'updateMe', 'deleteMe', 'changePassword', 'changeEmail'];
const OWN_OR_ADMINISTERED = ['getUser', 'updateUser', 'deleteUser'];

function expected(name, caller) {
  if (PUBLIC.includes(name) && (name !== 'createUser' || caller !== 'another audience')) return 'admitted';
  if (caller === 'nobody' || caller === 'another audience') return 401;
  if (OWN.includes(name) || caller === 'an administrator') return 'admitted';
  return caller === 'the person' && OWN_OR_ADMINISTERED.includes(name) ? 'admitted' : 403;
}

describe("the JSON API's permissions", () => {
  const server = useServer(apiSettings);
  const tokenOf = async (fields) => (await logIn(server, await server.addUser(fields))).access;

  it('hold on every route of the OpenAPI document', async () => {
    const { paths } = (await call(server, 'GET /openapi.json')).body;
    const operations = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, { operationId }]) => ({ path, method, operationId })),
    );
    expect(operations.length).to.be.above(30);
    await server.addUser({ roles: ['admin'] });
    const foreign = (await (await server.app(shop)).signIn(await server.addUser({ roles: ['admin'] })))
      .access_token;

    for (const { path, method, operationId } of operations) {
      const person = await server.addUser();
      const callers = {
        nobody: undefined,
        'another audience': foreign,
        'another person': await tokenOf(),
        'the person': (await logIn(server, person)).access,
        'an administrator': await tokenOf({ roles: ['admin'] }),
      };
      const request = `${method.toUpperCase()} ${path.replace('/api/v1', '').replace(/{\w+}/g, person.id)}`;
      for (const [caller, token] of Object.entries(callers)) {
        const { status, text } = await call(server, request, { token });
        expect(
          [401, 403].includes(status) || status >= 500 ? status : 'admitted',
          `${request} as ${caller}`,
        ).to.equal(expected(operationId, caller));
        expect(text).not.to.match(/argon2|hash|stamp/i);
      }
    }
  }).timeout(120_000);

  it('take no ID token, refresh token, cookie or token without the scope', async () => {
    const [admin, app, visitor] = [
      await server.addUser({ roles: ['admin'] }),
      await server.app(frontEnd),
      server.visitor(),
    ];
    const tokens = await app.signIn(admin, { scope: 'openid offline_access account' }, visitor);
    const machine = (await (await server.app(robot)).machineToken()).access_token;
    for (const token of [tokens.id_token, tokens.refresh_token, machine]) {
      const { status, headers } = await call(server, 'GET /me', { token });
      expect([status, headers.get('www-authenticate')]).to.match(/^401,Bearer .*invalid_token/);
    }
    expect((await visitor.open('/api/v1/me')).status).to.equal(401);
    expect((await call(server, 'GET /users', { token: tokens.access_token })).body.code).to.equal(
      'insufficient_scope',
    );
  });

  it('end with the role, at once', async () => {
    await server.addUser({ roles: ['admin'] });
    const admin = await server.addUser({ roles: ['admin'] });
    const { access: token } = await logIn(server, admin);
    await server.core.accounts.setRoles(admin.id, []);
    expect([
      (await call(server, 'GET /users', { token })).status,
      (await call(server, 'POST /users', { token, body: { username: 'x', roles: ['admin'] } })).status,
    ]).to.eql([403, 403]);
  });

  it('let a machine with the scope administer, but give it no `me`', async () => {
    const token = await operatorToken(server);
    expect([
      (await call(server, 'GET /users', { token })).status,
      (await call(server, 'GET /me', { token })).status,
    ]).to.eql([200, 403]);
  });

  it('let nobody raise their own rights', async () => {
    const user = await server.addUser({ emailVerified: false });
    const { access: token } = await logIn(server, user);
    for (const body of [
      { roles: ['admin'] },
      { status: 'active' },
      { email: 'x@example.com' },
      { password: 'a-brand-new-password' },
      { email_verified: true },
      { external_id: '1' },
    ]) {
      for (const path of ['/me', `/users/${user.id}`])
        expect((await call(server, `PATCH ${path}`, { token, body })).status).to.be.oneOf([400, 403]);
    }
    const { password, ...before } = user;
    expect(await server.core.accounts.get(user.id)).to.eql(before);
    expect(
      (await call(server, 'POST /users', { body: { email: 'y@example.com', password, roles: ['admin'] } }))
        .status,
    ).to.equal(403);
  });
});
