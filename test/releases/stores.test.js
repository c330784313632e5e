import { join } from 'node:path';
import { expect } from 'chai';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { Webhook } from 'standardwebhooks';
import { rotateSecret } from '../../dist/core/operations/secret/rotate.js';
import { call } from '../api/support.js';
import { manage } from '../apps/dynamic/support.js';
import { CLUSTER, skipWithout, SQLITE } from '../storage/scratch.js';
import { refusal } from '../support/app.js';
import { afterPassword, codeFor, MULTI } from '../support/factors.js';
import { startTestServer } from '../support/server.js';
import { emptyStores } from '../support/stores.js';
import { useReceiver } from '../operations/webhooks/receiver.js';
import { loadArchive } from './archive.js';
import { breaches } from './compare.js';
import { restoreDate, setDate } from './date.js';
import { loadMongo, loadRedis, loadSqlite } from './dumps.js';
import { readJson, recordedVersions, RELEASES } from './folders.js';
import { assertPasskey } from '../support/passkey.js';

const KINDS = [
  { name: 'SQLite files', backEnd: SQLITE, folder: 'embedded', loaders: [loadSqlite] },
  { name: 'backup', backEnd: SQLITE, folder: 'embedded', loaders: [loadArchive] },
  { name: `dumps of ${CLUSTER.name}`, backEnd: CLUSTER, folder: 'cluster', loaders: [loadMongo, loadRedis] },
];
const NEW_SECRET = 'the secret that replaces that of the release';

/** Rotates beside a server, lets the clients use what they hold, and gives the settings without the old secret. */
async function changeSecret({ settings, clients }, stores) {
  const server = await startTestServer({ ...settings, ...changing(settings) }, { stores });
  try {
    const kindsIn = ({ dependents }) => dependents.map(({ kind }) => kind);
    expect(kindsIn(await rotateSecret(server.core))).to.include.members([
      'client_secret',
      'registration_token',
    ]);
    const { stored, registered, operator } = clients;
    for (const client of [stored, { ...stored, client_secret: stored.earlier_secret }, registered, operator])
      await server.post('/oauth/introspect', client, { token: 'any' });
    await manage(server, 'GET', registered);
    const left = kindsIn(await rotateSecret(server.core));
    expect(left.filter((kind) => kind !== 'interaction')).to.have.members(['recovery_codes', 'browser']);
  } finally {
    await server.stop();
  }
  return { secret: NEW_SECRET };
}

const changing = ({ secret }) => ({ secret: NEW_SECRET, previous_secrets: [secret] });
const SECRETS = [
  { when: '', prepare: () => ({}) },
  { when: ', with its secret as a previous one', prepare: ({ settings }) => changing(settings) },
  { when: ', after its secret was rotated and dropped', prepare: changeSecret, dropped: true },
];

/** The tests share one server and run in order: those that only read come first. */
function servesWhatWasRecorded(folder, { backEnd, loaders }, { prepare, dropped }) {
  const known = readJson(join(folder, 'known.json'));
  const { people, clients, tokens, webhook } = known;
  const receiver = useReceiver();
  let stores, server;
  const operate = (request, body) => call(server, request, { token: tokens.operator, body });

  before(async () => {
    // Past the refresh grace and the last one-time code, and well within every lifetime.
    setDate(known.recorded_at + 60_000);
    stores = await emptyStores({ external: backEnd === CLUSTER });
    for (const load of loaders) await load({ ...known.settings, ...stores.settings }, folder);
    server = await startTestServer(
      { ...known.settings, ...(await prepare(known, stores)), outbound: { allow_private: ['127.0.0.1'] } },
      { stores },
    );
  });
  after(async () => {
    try {
      await server?.stop();
    } finally {
      restoreDate();
      await stores?.drop();
    }
  });

  it('lists the same accounts, devices, consents, clients, resources, keys and events', async () => {
    const byId = (items) =>
      Object.fromEntries(items.map((item) => [item.id ?? item.client_id ?? item.kid, item]));
    for (const [path, items] of Object.entries(known.listings)) {
      const { body } = await operate(`GET ${path}`);
      expect(items, path).not.to.be.empty;
      expect(breaches(byId(items), byId(body.items), [path])).to.eql([]);
    }
  });

  it('publishes the keys that signed then, and signs with the current one', async () => {
    const keys = createLocalJWKSet(await (await server.fetch('/oauth/jwks')).json());
    for (const token of [tokens.jwt.id_token, tokens.jwt.access_token])
      expect((await jwtVerify(token, keys)).payload.sub).to.equal(people.plain.id);
    const { access_token } = await (await server.app(clients.operator)).machineToken();
    const { kid } = (await jwtVerify(access_token, keys)).protectedHeader;
    expect(known.listings['/keys'].find((key) => key.kid === kid).state).to.equal('current');
  });

  it('introspects access tokens as they were left', async () => {
    for (const [client, { access_token }] of [
      [clients.declared, tokens.jwt],
      [clients.stored, tokens.successor],
    ]) {
      const app = await server.app(client);
      expect(await app.introspect(access_token)).to.include({ active: true, sub: people.plain.id });
      expect((await app.userinfo(access_token)).email).to.equal(people.plain.email);
    }
    expect(await (await server.app(clients.registered)).isActive(tokens.revoked.access_token)).to.equal(
      false,
    );
  });

  it('refreshes, and still knows a refresh token that was spent', async () => {
    const [declared, stored] = [await server.app(clients.declared), await server.app(clients.stored)];
    expect((await declared.refresh(tokens.jwt.refresh_token)).claims().sub).to.equal(people.plain.id);
    const { access_token } = await stored.refresh(tokens.successor.refresh_token);
    expect((await refusal(stored.refresh(tokens.opaque.refresh_token))).error).to.equal('invalid_grant');
    expect(await stored.isActive(access_token)).to.equal(false);
  });

  it("takes clients' secrets and a registration's token, and no other", async () => {
    const statusWith = async (client_secret) =>
      (
        await server.post(
          '/oauth/token',
          { ...clients.stored, client_secret },
          { grant_type: 'client_credentials' },
        )
      ).status;
    expect(await statusWith(clients.stored.client_secret)).to.equal(200);
    expect(await statusWith(clients.stored.earlier_secret)).to.equal(200);
    expect(await statusWith('another')).to.equal(401);
    expect((await manage(server, 'GET', clients.registered)).body.client_id).to.equal(
      clients.registered.client_id,
    );
  });

  it('keeps a browser signed in, with its consent', async () => {
    const visitor = server.visitor();
    for (const cookie of known.cookies) await visitor.jar.setCookie(cookie, server.issuer);
    const flow = await (await server.app(clients.declared)).begin({ prompt: 'none', scope: 'openid email' });
    expect((await flow.finish(await visitor.open(flow.url))).claims().sub).to.equal(people.plain.id);
  });

  it('signs in by password, but not a disabled account', async () => {
    const app = await server.app(clients.declared);
    expect((await app.signIn(people.plain)).claims().sub).to.equal(people.plain.id);
    expect((await afterPassword(server, people.disabled)).view.text).to.include('disabled');
  });

  it('asks for a second factor, and takes a one-time code or a recovery code', async () => {
    for (const otp of [codeFor(server, people.totp.seed), ...(dropped ? [] : [people.totp.recovery_code])]) {
      const flow = await (await server.app(clients.declared)).begin();
      const { visitor, view } = await afterPassword(server, people.totp, flow.url);
      let end = await visitor.submit(view, { otp }, { form: 'form:has([name=otp])' });
      if (end.has('[value=allow]')) end = await visitor.submit(end, { decision: 'allow' });
      expect((await flow.finish(end)).claims()).to.include({ sub: people.totp.id, acr: MULTI });
    }
  });

  it('signs in by passkey', async () => {
    const visitor = server.visitor();
    const view = await visitor.open('/sign-in');
    const body = new URLSearchParams({ csrf: view.dom.querySelector('[name=csrf]').getAttribute('value') });
    const options = await visitor.send(`${server.issuer}/sign-in/passkey/options`, { method: 'POST', body });
    const credential = assertPasskey(server.issuer, people.passkey.passkey, await options.json());
    await visitor.submit(view, { credential }, { form: 'form[data-passkey]' });
    const flow = await (await server.app(clients.declared)).begin();
    expect((await flow.finish(await visitor.through(flow.url, {}))).claims().sub).to.equal(people.passkey.id);
  });

  it('honours a link that was sent', async () => {
    const [visitor, password] = [server.visitor(), 'quince-harbour-lantern-7'];
    await visitor.submit(await visitor.open(people.forgetful.link), { password });
    const app = await server.app(clients.declared);
    expect((await app.signIn({ ...people.forgetful, password })).claims().sub).to.equal(people.forgetful.id);
  });

  it("delivers the event that waited, signed with the webhook's secret", async () => {
    const changed = await operate(`PATCH /webhooks/${webhook.id}`, { url: receiver.url('/hook') });
    expect(changed.body.waiting).to.equal(1);
    setDate(webhook.due_at);
    server.core.jobs.wake();
    const { body, headers } = await receiver.nth('/hook', 1);
    expect(new Webhook(webhook.secret).verify(body, headers).data.id).to.equal(webhook.event_id);
  });
}

for (const version of recordedVersions()) {
  for (const kind of KINDS) {
    for (const secrets of SECRETS) {
      describe(`a server on ${version}'s ${kind.name}${secrets.when}`, () => {
        skipWithout(kind.backEnd);
        servesWhatWasRecorded(join(RELEASES, version, kind.folder), kind, secrets);
      });
    }
  }
}
