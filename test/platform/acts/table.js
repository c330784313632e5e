// Each act: `prepare` makes what it works on, `send` asks for it, and `tookEffect` looks at the stores. If it did,
// there must be one each of `events`, a mail whose subject matches `mail`, a logout if `logout`, and `cleanUp` must hold.
import { randomUUID } from 'node:crypto';
import { credentialsOf } from '../../../dist/core/people/accounts/ways-in.js';
import { call } from '../../api/support.js';
import { DEVICE_GRANT, thirdParty, tv } from '../../access/proofs/rig.js';
import { codeFor } from '../../support/factors.js';
import { createPasskey } from '../../support/passkey.js';

const fresh = () => `x${randomUUID().slice(0, 8)}`;
const stored = ({ server, user }) => server.core.directory.accounts.find('id', user.id);
const has = async ({ server, user }, type) =>
  (await credentialsOf(server.core, user.id)).some((one) => one.type === type);
const lacks = (type) => async (it) => !(await has(it, type));
const owned = async ({ server }, kind, owner) =>
  (await server.core.directory.records(kind).list({ limit: 1 }, owner)).items.length;
const restamped = async (it) => (await stored(it)).stamp !== it.user.stamp;
const signedOut = async (it) => !(await it.browser.isSignedIn());
const api = (request, body) => (it) =>
  it.operate(
    request.replace(/{(\w+)}/, (_, name) => encodeURIComponent(it[name]?.id ?? it[name])),
    body?.(it),
    it.key,
  );
const form = (path, fields) => (it) => it.browser.post(path, fields?.(it));

const person = async (it) => void (it.user = await it.server.addUser());
async function signedIn(it) {
  await person(it);
  it.browser = await it.signedIn(it.user);
}
async function inApp(it) {
  await signedIn(it);
  it.tokens = await (await it.browser.authorize(thirdParty, { scope: 'openid offline_access account' }))();
}
const withPasskey = async (it) => (await signedIn(it), void (it.passkey = await it.browser.addPasskey()));
const withClient = async (it) =>
  void Object.assign(it, await it.server.core.clients.create({ grant_types: ['client_credentials'] }));
const withResource = async (it) =>
  void (await it.server.core.resources.create({ id: (it.resource = `https://${fresh()}.example.com`) }));
const hook = (it) => ({ url: it.receiver.url(`/${it.name}`), events: ['backup.restored'] });
const withWebhook = async (it) => void Object.assign(it, await it.server.core.webhooks.create(hook(it)));
const clientNow = (it) => it.server.core.clients.find(it.client?.id ?? it.name);
const webhookNow = async (it) =>
  (await it.server.core.webhooks.list()).find(({ fields }) => fields.url === hook(it).url);
const isInactive = (name) => async (it) => !(await it.isActive(thirdParty, it.tokens[name]));
const password = 'a-brand-new-password';

export const newSubject = (rig) => ({ ...rig, name: fresh() });

export const ACTS = {
  'creating a person': {
    send: api('POST /users', ({ name }) => ({ username: name })),
    tookEffect: (it) => it.server.core.accounts.findByLogin(it.name),
    events: ['account.created'],
    retry: (it, { body }) => body.username === it.name,
  },
  'deleting a person': {
    prepare: async (it) => (await inApp(it), it.browser.addPasskey()),
    send: api('DELETE /users/{user}'),
    tookEffect: async (it) => !(await stored(it)),
    events: ['account.deleted'],
    logout: true,
    cleanUp: async (it) =>
      (await owned(it, 'consents', { accountId: it.user.id })) +
        (await owned(it, 'credentials', { accountId: it.user.id })) ===
      0,
  },
  'deleting oneself': {
    prepare: signedIn,
    send: form('/account/delete'),
    tookEffect: async (it) => !(await stored(it)),
    events: ['account.deleted'],
    mail: /deleted/,
  },
  'disabling a person': {
    prepare: inApp,
    send: api('PATCH /users/{user}', () => ({ status: 'disabled' })),
    tookEffect: restamped,
    events: ['account.disabled'],
    logout: true,
  },
  'giving a role': {
    prepare: person,
    send: api('PATCH /users/{user}', () => ({ roles: ['editor'] })),
    tookEffect: async (it) => (await stored(it)).roles.length,
    events: ['account.roles_changed'],
  },
  'changing a username': {
    prepare: person,
    send: api('PATCH /users/{user}', ({ name }) => ({ username: name })),
    tookEffect: async (it) => (await stored(it)).username === it.name,
    events: ['profile.updated', 'username.changed'],
    mail: /username/,
  },
  'changing an address': {
    prepare: person,
    send: api('PATCH /users/{user}', ({ name }) => ({ email: `${name}@example.com` })),
    tookEffect: async (it) => (await stored(it)).email !== it.user.email,
    events: ['email.changed'],
    mail: /address/,
  },
  'changing a password': {
    prepare: inApp,
    send: (it) =>
      call(it.server, 'POST /me/password', {
        token: it.tokens.access_token,
        body: { current_password: it.user.password, new_password: password },
        headers: it.key && { 'idempotency-key': it.key },
      }),
    tookEffect: restamped,
    events: ['password.changed'],
    mail: /password was changed/,
    logout: true,
    retry: (_, { status }) => status === 204,
  },
  "resetting a squatted account's password": {
    async prepare(it) {
      it.browser = await it.signedIn((it.user = await it.server.addUser({ emailVerified: false })));
      await it.browser.link(it.name);
      it.token = new URL(await it.server.core.recovery.link(it.user)).searchParams.get('token');
    },
    send: form('/reset', ({ token }) => ({ token, password })),
    tookEffect: restamped,
    events: ['upstream.unlinked', 'password.reset'],
    mail: /password was reset/,
    cleanUp: lacks('upstream'),
  },
  'inviting a person': {
    prepare: async (it) => (it.browser = await it.signedIn(await it.server.addUser({ roles: ['admin'] }))),
    send: form('/admin/users/new', ({ name }) => ({ email: `${name}@example.com`, way: 'invite' })),
    tookEffect: async (it) => (it.user = await it.server.core.accounts.findByLogin(`${it.name}@example.com`)),
    events: ['account.created', 'account.invited'],
    mail: /./,
  },
  'adding a passkey': {
    async prepare(it) {
      await signedIn(it);
      it.credential = createPasskey(
        it.server.issuer,
        await (await it.browser.post('/account/factors/passkey/options')).json(),
      ).credential;
    },
    send: form('/account/factors/passkey', ({ credential }) => ({ credential })),
    tookEffect: (it) => has(it, 'passkey'),
    events: ['passkey.added', 'recovery_codes.generated'],
    mail: /passkey was added/,
  },
  'removing a passkey': {
    prepare: withPasskey,
    send: form('/account/factors/passkey/remove', ({ passkey }) => ({ id: passkey.record })),
    tookEffect: async (it) => (await stored(it)).withdrawn,
    events: ['passkey.removed'],
    mail: /passkey was removed/,
    cleanUp: async (it) => (await owned(it, 'credentials', { accountId: it.user.id })) === 0,
  },
  'asking for a passkey': {
    prepare: withPasskey,
    send: form('/account/factors/passkey/require'),
    tookEffect: async (it) => (await stored(it)).asksForPasskey,
    events: ['passkey.required'],
    mail: /now asked/,
  },
  'setting up an authenticator app': {
    async prepare(it) {
      await inApp(it);
      it.browser = await it.signedIn(it.user);
      it.view = await it.browser.open('/account/factors/totp');
    },
    send: form('/account/factors/totp', ({ server, view }) => ({
      draft: view.url.searchParams.get('draft'),
      otp: codeFor(server, view.dom.querySelector('code').text),
    })),
    tookEffect: (it) => has(it, 'totp'),
    events: ['totp.added'],
    mail: /authenticator app was set up/,
    logout: true,
    cleanUp: isInactive('refresh_token'),
  },
  'unlinking an upstream': {
    async prepare(it) {
      await signedIn(it);
      await it.browser.link(it.name);
      [it.link] = await it.server.core.upstreams.identities.list(it.user.id);
    },
    send: form('/account/connections', ({ link }) => ({ id: link.id })),
    tookEffect: async (it) => (await stored(it)).withdrawn,
    events: ['upstream.unlinked'],
    cleanUp: lacks('upstream'),
  },
  'registering through an upstream': {
    prepare: async (it) => (it.away = await (it.browser = it.newBrowser()).act('/upstream/corp/start')),
    send: (it) => it.browser.send(it.browser.wayBack(it.away, it.name, 0)),
    tookEffect: (it) => it.server.core.accounts.findByLogin(`${it.name}@example.com`),
    events: ['account.created', 'upstream.linked'],
  },
  'giving consent': {
    prepare: async (it) => (
      await signedIn(it),
      (it.view = await it.browser.open((await (await it.appOf(thirdParty)).begin()).url))
    ),
    send: (it) => it.browser.post(it.view.url.pathname, { decision: 'allow' }),
    tookEffect: (it) => owned(it, 'consents', { accountId: it.user.id }),
    events: ['consent.given'],
  },
  'withdrawing consent': {
    prepare: inApp,
    send: api('DELETE /users/{user}/consents/shop'),
    tookEffect: isInactive('refresh_token'),
    events: ['consent.withdrawn'],
    logout: true,
    cleanUp: async (it) => !(await owned(it, 'consents', { accountId: it.user.id })),
  },
  'signing out': {
    prepare: inApp,
    send: form('/sign-out'),
    tookEffect: signedOut,
    events: ['session.signed_out'],
    logout: true,
  },
  'ending all devices': {
    prepare: inApp,
    send: api('DELETE /users/{user}/devices'),
    tookEffect: signedOut,
    events: ['session.revoked'],
    logout: true,
    cleanUp: isInactive('refresh_token'),
  },
  'revoking a token': {
    prepare: inApp,
    send: (it) => it.server.post('/oauth/revoke', thirdParty, { token: it.tokens.refresh_token }),
    tookEffect: isInactive('access_token'),
    events: ['token.revoked'],
  },
  'approving a device': {
    prepare: async (it) => (
      await signedIn(it),
      (it.device = (await it.server.post('/oauth/device', tv, {})).body)
    ),
    send: form('/device', ({ device, user }) => ({
      user_code: device.user_code,
      decision: 'allow',
      account: user.id,
    })),
    tookEffect: async (it) =>
      (
        await it.server.post('/oauth/token', tv, {
          grant_type: DEVICE_GRANT,
          device_code: it.device.device_code,
        })
      ).status === 200,
    events: ['device_code.allowed'],
  },
  'creating a client': {
    send: api('POST /clients', ({ name }) => ({ client_id: name, grant_types: ['client_credentials'] })),
    tookEffect: clientNow,
    events: ['client.created'],
    retry: async (it, { body }) => it.server.core.clients.hasSecret(await clientNow(it), body.client_secret),
  },
  'changing a client': {
    prepare: withClient,
    send: api('PATCH /clients/{client}', () => ({ client_name: 'New' })),
    tookEffect: async (it) => (await clientNow(it)).metadata.client_name,
    events: ['client.updated'],
  },
  "rotating a client's secret": {
    prepare: withClient,
    send: api('POST /clients/{client}/rotate-secret', () => ({ overlap: 0 })),
    tookEffect: async (it) => !it.server.core.clients.hasSecret(await clientNow(it), it.secret),
    events: ['client.secret_rotated'],
    retry: async (it, { body }) => it.server.core.clients.hasSecret(await clientNow(it), body.client_secret),
  },
  'deleting a client': {
    prepare: async (it) => (
      await withClient(it),
      it.server.core.consents.give('somebody', it.client, { identity: [], resources: [] })
    ),
    send: api('DELETE /clients/{client}'),
    tookEffect: async (it) => !(await clientNow(it)),
    events: ['client.deleted'],
    cleanUp: async (it) => !(await owned(it, 'consents', { clientId: it.client.id })),
  },
  'creating a resource': {
    send: api('POST /resources', ({ name }) => ({ id: `https://${name}.example.com` })),
    tookEffect: (it) => it.server.core.resources.find(`https://${it.name}.example.com`),
    events: ['resource.created'],
    retry: (it, { body }) => body.id.includes(it.name),
  },
  'deleting a resource': {
    prepare: withResource,
    send: api('DELETE /resources/{resource}'),
    tookEffect: async (it) => !(await it.server.core.resources.find(it.resource)),
    events: ['resource.deleted'],
  },
  'creating a webhook': {
    send: api('POST /webhooks', hook),
    tookEffect: webhookNow,
    events: ['webhook.created'],
    retry: async (it, { body }) =>
      (await it.server.core.webhooks.secretsOf(await webhookNow(it)))[0] === body.secret,
  },
  "rotating a webhook's secret": {
    prepare: withWebhook,
    send: api('POST /webhooks/{webhook}/rotate-secret'),
    tookEffect: async (it) => (await webhookNow(it)).secrets.length > 1,
    events: ['webhook.secret_rotated'],
    retry: async (it, { body }) =>
      (await it.server.core.webhooks.secretsOf(await webhookNow(it))).join() ===
      [body.secret, it.secret].join(),
  },
  'deleting a webhook': {
    prepare: withWebhook,
    send: api('DELETE /webhooks/{webhook}'),
    tookEffect: async (it) => !(await webhookNow(it)),
    events: ['webhook.deleted'],
  },
};
