import { expect } from 'chai';
import { apiSettings, call, logIn, operatorToken } from '../../api/support.js';
import { addUserWithTotp, confirmTotp, nextCode } from '../../support/factors.js';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { PASSWORD, shop } from '../../support/settings.js';
import { Visitor } from '../../support/visitor.js';
import { behindProxy, eventsOf, traceRequests } from './support.js';

const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const tv = { client_id: 'tv', grant_types: [DEVICE], scope: 'openid' };
const legacy = {
  client_id: 'legacy',
  client_secret: 'the-secret-of-legacy',
  grant_types: ['password'],
  first_party: true,
};
const NEW_PASSWORD = 'quince-harbour-lantern-7';
const WRONG = 'a-wrong-guess-at-it';
const wrongPassword = { method: 'password', reason: 'wrong_password' };
const byPassword = { amr: ['pwd'] };

describe('what each entrance leaves in the audit log', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({
    ...apiSettings,
    ...behindProxy,
    clients: [...apiSettings.clients, tv, legacy],
    mail: { smtp_url: mailbox.url },
    lifetimes: { refresh_grace: '0' },
    dynamic_registration: 'open',
  }));
  let trace, user, self, visitor;
  const submit = async (path, fields, options) =>
    visitor.submit(await visitor.open(path), fields, { form: 'main form', ...options });

  before(() => {
    trace = traceRequests(server);
    trace.secrets.push(PASSWORD, NEW_PASSWORD, WRONG, shop.client_secret, legacy.client_secret);
  });
  beforeEach(async () => {
    user = await server.addUser();
    self = `account:${user.id}`;
    visitor = new Visitor(server);
  });
  afterEach(() => trace.expectNoSecrets());

  it("an app's sign-in page: failures, sign-in, consent and sign-out", async () => {
    const app = await server.app(shop);
    const form = await visitor.open((await app.begin({ scope: 'openid' })).url);
    const attempt = (identifier, password) => () => visitor.submit(form, { identifier, password });
    await trace.expect(attempt(PASSWORD, WRONG), [
      'sign_in.failed',
      'anonymous',
      null,
      'shop',
      { method: 'password', reason: 'unknown_account' },
    ]);
    await trace.expect(attempt(user.email, WRONG), [
      'sign_in.failed',
      'anonymous',
      user.id,
      'shop',
      wrongPassword,
    ]);
    const consent = await trace.expect(attempt(user.email, PASSWORD), [
      'sign_in.succeeded',
      self,
      user.id,
      'shop',
      byPassword,
    ]);
    await trace.expect(
      () => visitor.submit(consent, { decision: 'deny' }),
      ['consent.denied', self, user.id, 'shop'],
    );
    await trace.expect(
      () => app.signIn(user, { scope: 'openid' }, visitor),
      ['consent.given', self, user.id, 'shop', { scopes: ['openid'] }],
    );
    await trace.expect(() => submit('/account/apps'), ['consent.withdrawn', self, user.id, 'shop']);
    const [{ sid }] = await server.core.sessions.list(user);
    await trace.expect(
      () => submit('/sign-out'),
      ['session.signed_out', self, user.id, null, { device_id: sid }],
    );
  });

  it('a sign-in that names an app which does not exist', async () => {
    const fields = { identifier: user.email, password: WRONG, next: '/interaction/x?app=made-up' };
    await trace.expect(
      () => submit('/sign-in', fields),
      ['sign_in.failed', 'anonymous', user.id, null, wrongPassword],
    );
  });

  it('registration and recovery, whose mail is sent later', async () => {
    const email = 'newcomer@example.com';
    await submit('/register', { email, password: PASSWORD });
    const { link } = await mailbox.take(email);
    await trace.expect(
      () => submit(link),
      async () => {
        user = await server.core.accounts.findByLogin(email);
        return [
          ['account.created', 'anonymous', user.id, null, { roles: [] }],
          ['sign_in.succeeded', `account:${user.id}`, user.id, null, byPassword],
        ];
      },
    );
    visitor = new Visitor(server);
    const mail = await trace.expect(
      () => submit('/forgot', { email }).then(() => mailbox.take(email)),
      ['recovery.issued', 'anonymous', user.id],
    );
    await trace.expect(
      () => submit(mail.link, { password: NEW_PASSWORD }),
      ['password.reset', 'anonymous', user.id],
    );
  });

  it('second factors', async () => {
    await visitor.through('/sign-in', user);
    const form = await visitor.open(
      (await visitor.open('/account/factors')).dom.querySelector('a[href*=totp]').getAttribute('href'),
    );
    await trace.expect(
      () => confirmTotp(server, visitor, form),
      ['recovery_codes.generated', self, user.id, null, { first: true }],
      ['totp.added', self, user.id, null, { credential_id: `totp:${user.id}` }],
      ['sign_in.stepped_up', self, user.id, null, { amr: ['pwd', 'otp', 'mfa'] }],
    );

    const { id, seed, recoveryCodes, ...guarded } = await addUserWithTotp(server);
    trace.secrets.push(seed, ...recoveryCodes);
    visitor = new Visitor(server);
    const { url } = await (await server.app(shop)).begin();
    const step = await trace.expect(() => visitor.through(url, guarded));
    const signedIn = (client) => [
      'sign_in.succeeded',
      `account:${id}`,
      id,
      client,
      { amr: ['pwd', 'otp', 'mfa'] },
    ];
    await trace.expect(
      () => visitor.submit(step, { otp: WRONG }),
      ['second_factor.failed', 'anonymous', id, 'shop', { method: 'code', reason: 'wrong_code' }],
    );
    await trace.expect(
      () => visitor.submit(step, { otp: recoveryCodes[0] }),
      ['recovery_codes.used', 'anonymous', id, null, { left: 9 }],
      signedIn('shop'),
    );
    const body = { email: guarded.email, password: PASSWORD, otp: nextCode(server, seed) };
    await trace.expect(() => call(server, 'POST /auth/login', { body }), signedIn('front-end'));
  });

  it('direct login and the password grant', async () => {
    const login = (password) => () =>
      call(server, 'POST /auth/login', { body: { email: user.email, password } });
    const grant = (password) => () =>
      server.post('/oauth/token', legacy, { grant_type: 'password', username: user.email, password });
    await trace.expect(login(WRONG), ['sign_in.failed', 'anonymous', user.id, 'front-end', wrongPassword]);
    const { body } = await trace.expect(login(PASSWORD), [
      'sign_in.succeeded',
      self,
      user.id,
      'front-end',
      byPassword,
    ]);
    await trace.expect(
      () => call(server, 'POST /auth/logout', { body: { refresh: body.refresh } }),
      ['token.revoked', self, user.id, 'front-end', { token_type: 'refresh_token' }],
    );
    await trace.expect(grant(WRONG), ['sign_in.failed', 'client:legacy', user.id, 'legacy', wrongPassword]);
    await trace.expect(grant(PASSWORD), ['sign_in.succeeded', self, user.id, 'legacy', byPassword]);
  });

  it('revocation, the reuse of a code or a refresh token, and a wrong client secret', async () => {
    const app = await server.app(shop);
    const of = (type, token_type) => [type, 'client:shop', user.id, 'shop', { token_type }];
    const tokens = await app.signIn(user);
    for (const kind of ['access_token', 'refresh_token'])
      await trace.expect(
        () => server.post('/oauth/revoke', shop, { token: tokens[kind] }),
        of('token.revoked', kind),
      );

    const flow = await app.begin();
    const code = (await visitor.through(flow.url, user)).url.searchParams.get('code');
    const redeem = () =>
      server.post('/oauth/token', shop, {
        grant_type: 'authorization_code',
        code,
        code_verifier: flow.verifier,
        redirect_uri: shop.redirect_uris[0],
      });
    await trace.expect(redeem);
    await trace.expect(redeem, of('token.reused', 'authorization_code'));

    const { refresh_token } = await app.signIn(user);
    const refresh = (client = shop) =>
      server.post('/oauth/token', client, { grant_type: 'refresh_token', refresh_token });
    await trace.expect(refresh);
    await trace.expect(refresh, of('token.reused', 'refresh_token'));
    await trace.expect(
      () => refresh({ ...shop, client_secret: WRONG }),
      ['client.authentication_failed', 'anonymous', null, 'shop'],
    );
    await trace.expect(
      () => refresh({ client_id: WRONG, client_secret: WRONG }),
      ['client.authentication_failed', 'anonymous'],
    );
  });

  it('a wrong secret at the other protocol endpoints', async () => {
    const [impostor, failed] = [
      { client_id: 'robot', client_secret: WRONG },
      ['client.authentication_failed', 'anonymous', null, 'robot'],
    ];
    await trace.expect(
      () => server.post('/oauth/token', impostor, { grant_type: 'client_credentials' }),
      failed,
    );
    for (const path of ['/oauth/introspect', '/oauth/revoke'])
      await trace.expect(() => server.post(path, impostor, { token: 'x' }), failed);
  });

  it('the device flow', async () => {
    await visitor.through('/sign-in', user);
    const answer = async (decision) => {
      const { body } = await server.post('/oauth/device', tv, { scope: 'openid' });
      trace.secrets.push(body.user_code);
      await submit(body.verification_uri_complete, { decision });
    };
    await trace.expect(
      () => visitor.open('/device?user_code=BBBB-BBBB'),
      ['device_code.failed', self, user.id],
    );
    await trace.expect(() => answer('deny'), ['consent.denied', self, user.id, 'tv']);
    await trace.expect(
      () => answer('allow'),
      ['consent.given', self, user.id, 'tv', { scopes: ['openid'] }],
      ['device_code.allowed', self, user.id, 'tv'],
    );
  });

  it('dynamic registration', async () => {
    const send = (method, url, token, body) =>
      server.fetch(url, {
        method,
        headers: { 'content-type': 'application/json', authorization: `Bearer ${token}` },
        body: JSON.stringify(body),
      });
    const metadata = { redirect_uris: ['https://new.example.com/back'] };
    const {
      client_id,
      registration_client_uri: uri,
      registration_access_token: token,
    } = await trace.expect(
      async () => (await send('POST', '/oauth/register', 'none', metadata)).json(),
      (made) => [['client.created', 'anonymous', null, made.client_id, { source: 'registered' }]],
    );
    const own = [`client:${client_id}`, null, client_id];
    await trace.expect(
      () => send('PUT', uri, token, { ...metadata, client_id, client_name: 'New' }),
      ['client.updated', ...own, { fields: ['client_name'] }],
    );
    await trace.expect(
      () => send('DELETE', uri, WRONG),
      ['client.authentication_failed', 'anonymous', null, client_id],
    );
    await trace.expect(() => send('DELETE', uri, token), ['client.deleted', ...own]);
  });

  it("a person's own changes in the API", async () => {
    const { access: token } = await logIn(server, user);
    const own = (request, body) => () => call(server, request, { token, body });
    await trace.expect(
      own('PATCH /me', { name: 'Ada', username: 'ada' }),
      ['profile.updated', self, user.id, null, { fields: ['username', 'name'] }],
      ['username.changed', self, user.id],
    );
    await trace.expect(own('POST /me/password', { current_password: PASSWORD, new_password: NEW_PASSWORD }), [
      'password.changed',
      self,
      user.id,
    ]);
  });

  it('administration by a machine in the API', async () => {
    const token = await operatorToken(server);
    const acts = async (request, body, ...events) =>
      (
        await trace.expect(
          () => call(server, request, { token, body }),
          ...events.map(([type, ...rest]) => [type, 'client:operator', ...rest]),
        )
      ).body;
    const [path, id] = [`/users/${user.id}`, user.id];
    await acts(
      `PATCH ${path}`,
      { email: 'moved@example.com', roles: ['editor'], status: 'disabled', password: NEW_PASSWORD },
      ['email.changed', id, null, { email: 'moved@example.com' }],
      ['account.roles_changed', id, null, { roles: ['editor'] }],
      ['account.disabled', id],
      ['password.changed', id],
    );
    await acts(`DELETE ${path}/devices`, undefined, ['session.revoked', id, null, { all: true }]);
    await acts(`DELETE ${path}`, undefined, ['account.deleted', id]);

    await acts('POST /clients', { client_id: 'made', grant_types: [] }, [
      'client.created',
      null,
      'made',
      { source: 'stored' },
    ]);
    await acts('PATCH /clients/made', { client_name: 'Made', grant_types: [] }, [
      'client.updated',
      null,
      'made',
      { fields: ['client_name'] },
    ]);
    await acts('POST /clients/made/rotate-secret', {}, ['client.secret_rotated', null, 'made']);
    await acts('DELETE /clients/made', undefined, ['client.deleted', null, 'made']);

    const resource_id = 'urn:made';
    await acts('POST /resources', { id: resource_id }, ['resource.created', null, null, { resource_id }]);
    await acts('PATCH /resources/urn:made', { token_format: 'opaque' }, [
      'resource.updated',
      null,
      null,
      { resource_id, fields: ['token_format'] },
    ]);
    await acts('DELETE /resources/urn:made', undefined, ['resource.deleted', null, null, { resource_id }]);

    await call(server, 'POST /keys/rotate', { token, body: { now: true } });
    expect((await eventsOf(server, { type: 'keys.rotated' })).map(({ actor }) => actor)).to.eql([
      'client:operator',
    ]);
  });

  it('administration in the console', async () => {
    const admin = await server.addUser({ roles: ['admin'] });
    await visitor.through('/sign-in', admin);
    const form = await visitor.open(`/admin/users/${user.id}/disable`);
    const csrf = form.dom.querySelector('[name=csrf]').getAttribute('value');
    for (const [act, type] of Object.entries({
      'recovery-link': 'recovery.issued',
      'lift-limit': 'sign_in.limit_lifted',
      'reset-factors': 'second_factor.reset',
      disable: 'account.disabled',
      enable: 'account.enabled',
      delete: 'account.deleted',
    })) {
      const post = () =>
        visitor.open(`/admin/users/${user.id}/${act}`, {
          method: 'POST',
          body: new URLSearchParams({ csrf }),
        });
      await trace.expect(post, [type, `account:${admin.id}`, user.id]);
    }
  });
});
