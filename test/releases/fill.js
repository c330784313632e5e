import { MINUTE } from '../../dist/base/clock.js';
import { createLog } from '../../dist/base/log.js';
import { openCore } from '../../dist/open-core.js';
import { call } from '../api/support.js';
import { register } from '../apps/dynamic/support.js';
import { addUserWithTotp } from '../support/factors.js';
import { startTestServer } from '../support/server.js';
import { baseSettings, shop } from '../support/settings.js';
import { createPasskey } from '../support/passkey.js';

const BLOG_API = 'https://blog.example.com/api';

const SETTINGS = {
  ...baseSettings,
  issuer: 'https://id.example.com',
  dynamic_registration: 'open',
  clients: [
    ...baseSettings.clients,
    {
      client_id: 'operator',
      client_secret: 'the-secret-of-the-operator',
      grant_types: ['client_credentials'],
      scope: 'admin',
    },
  ],
};

const person = (name) => ({ email: `${name}@example.com`, username: name, name });

async function addPeople(server) {
  const { core, issuer } = server;
  const ada = await server.addUser({ ...person('ada'), roles: ['editor'] });
  const grace = await addUserWithTotp(server, { ...person('grace'), roles: ['admin'] });
  const alan = await server.addUser(person('alan'));
  const edsger = await server.addUser(person('edsger'));
  const barbara = await server.addUser(person('barbara'));
  await core.accounts.disable(barbara.id);

  const { enrolment } = core.factors;
  const { passkey, credential } = createPasskey(issuer, await enrolment.passkeyOptions(alan, 'browser'));
  await enrolment.addPasskey({ account: alan, amr: ['pwd'] }, { credential, browser: 'browser' }, 'Laptop');

  const known = ({ id, email, password }, more) => ({ id, email, password, ...more });
  return {
    plain: known(ada),
    totp: known(grace, { seed: grace.seed, recovery_code: grace.recoveryCodes[0] }),
    passkey: known(alan, { passkey }),
    forgetful: known(edsger, { link: await core.recovery.link(edsger) }),
    disabled: known(barbara),
  };
}

async function addClients(server) {
  const { resources, clients } = server.core;
  await resources.create({ id: BLOG_API, token_format: 'opaque', scopes: { 'posts:read': {} } });
  const blog = {
    client_id: 'blog',
    redirect_uris: ['https://blog.example.com/callback'],
    grant_types: ['authorization_code', 'refresh_token', 'client_credentials'],
    scope: 'openid email offline_access posts:read',
    resources: [BLOG_API],
  };
  const earlier = await clients.create(blog);
  const { secret } = await clients.rotateSecret(blog.client_id, 60 * MINUTE);
  return {
    declared: shop,
    operator: SETTINGS.clients.at(-1),
    stored: { ...blog, client_secret: secret, earlier_secret: earlier.secret },
    registered: (await register(server, { token_endpoint_auth_method: 'client_secret_basic' })).body,
  };
}

async function signIn(server, user, clients) {
  const visitor = server.visitor();
  const [declared, stored, registered] = await Promise.all(
    [clients.declared, clients.stored, clients.registered].map((client) => server.app(client)),
  );
  const jwt = await declared.signIn(user, { scope: shop.scope }, visitor);
  const opaque = await stored.signIn(user, { scope: clients.stored.scope }, visitor);
  const revoked = await registered.signIn(user, { scope: 'openid' }, visitor);
  await registered.revoke(revoked.access_token);
  return {
    cookies: (await visitor.jar.getCookies(server.issuer)).map(String),
    tokens: { jwt, opaque, revoked, successor: await stored.refresh(opaque.refresh_token) },
  };
}

/** With no server running, so that nothing is sent. A test gives the webhook a receiver before its job is due. */
async function addWaitingDelivery({ config, clock }) {
  const { core, stores } = await openCore(config, clock, createLog({ level: 'silent', format: 'json' }));
  try {
    const { webhook, secret } = await core.webhooks.create({
      url: 'https://receiver.invalid/',
      events: ['account.invited'],
    });
    const event = await core.audit.record('account.invited');
    const [job] = await core.jobs.records.due(clock.now(), 1);
    const dueAt = clock.now() + 5 * MINUTE;
    await core.jobs.records.replace({ ...job, failures: 1, dueAt });
    return { id: webhook.id, secret, event_id: event.id, due_at: dueAt };
  } finally {
    await stores.close();
  }
}

/** Puts one of everything into empty stores. Gives what their people, apps and operator would know. */
export async function fill(stores) {
  const server = await startTestServer(SETTINGS, { stores });
  const known = { settings: SETTINGS };
  try {
    known.people = await addPeople(server);
    known.clients = await addClients(server);
    Object.assign(known, await signIn(server, known.people.plain, known.clients));
    await server.core.keys.rotate({ now: true });
    const { access_token: token } = await (await server.app(known.clients.operator)).machineToken();
    known.tokens.operator = token;
    known.listings = {};
    const own = `/users/${known.people.plain.id}`;
    for (const path of [
      '/users',
      `${own}/devices`,
      `${own}/consents`,
      '/clients',
      '/resources',
      '/keys',
      '/audit-events',
    ])
      known.listings[path] = (await call(server, `GET ${path}`, { token })).body.items;
  } finally {
    await server.stop();
  }
  return { ...known, webhook: await addWaitingDelivery(server.core), recorded_at: Date.now() };
}
