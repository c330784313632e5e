import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { ORDERS, shop } from '../support/settings.js';
import { shownIn, textOf, useConsole } from './support.js';

const CALLBACK = 'https://app.example.com/callback';

describe('apps in the console', () => {
  const { server, admin } = useConsole();
  const wizard = async (kind, fields) =>
    admin.save(await admin.open(`/admin/clients/new/${kind}`), { client_name: kind, ...fields });
  const settingsOf = (id) => admin.open(`/admin/clients/settings?${new URLSearchParams({ id })}`);
  const credentials = (view) => ({
    client_id: textOf(view, '#client-id'),
    client_secret: textOf(view, '#client-secret'),
  });
  const works = async (client) =>
    (await server.post('/oauth/token', client, { grant_type: 'client_credentials' })).status === 200;
  const shell = async (command, env) =>
    JSON.parse((await promisify(exec)(command, { env: { PATH: process.env.PATH, ...env } })).stdout);

  it('give a machine a secret once, and a command that works whatever its id', async () => {
    const view = await wizard('machine', { client_id: `it's:$(odd)&"<x>`, access: `${ORDERS} orders:read` });
    const { client_id, client_secret } = credentials(view);
    const { access_token } = await shell(textOf(view, '#snippet'), { CLIENT_SECRET: client_secret });
    expect(decodeJwt(access_token)).to.include({ client_id, aud: ORDERS, scope: 'orders:read' });
    expect((await admin.open(view.url)).html)
      .to.include('client-id')
      .and.not.include(client_secret);
    expect(JSON.stringify(server.logs)).to.not.include(client_secret);
  });

  it('give a device two commands that sign it in', async () => {
    const view = await wizard('device');
    expect(view.has('#client-secret')).to.equal(false);
    const [begin, poll] = textOf(view, '#snippet').split('\n\n');
    const { verification_uri_complete, device_code } = await shell(begin);
    await server.visitor().through(verification_uri_complete, await server.addUser());
    expect(await shell(poll, { DEVICE_CODE: device_code })).to.include.keys('id_token', 'refresh_token');
  });

  for (const [kind, uri, title] of [
    ['spa', 'http://localhost:5173/callback', 'Single-page app'],
    ['native', 'com.example.app:/done', 'Native app'],
  ]) {
    it(`make a public client of the kind ${kind}, and list who has consented`, async () => {
      const [view, user] = [await wizard(kind, { redirect_uris: uri }), await server.addUser()];
      expect(view.heading).to.include(title);
      expect(textOf(view, '#snippet')).to.include(`"${uri}"`);
      const app = await server.app({ ...credentials(view), redirect_uris: [uri] });
      expect((await app.signIn(user)).claims().sub).to.equal(user.id);
      expect(textOf(await admin.open(view.link('Consents')), 'tbody'))
        .to.include(user.email)
        .and.include('offline_access');
    });
  }

  it('keep what was typed and ticked when the wizard is refused', async () => {
    const fields = {
      redirect_uris: `${CALLBACK}\nhttps://*.example.com/`,
      scope: ['openid', 'phone'],
      access: [ORDERS],
    };
    const view = await wizard('web', fields);
    expect(textOf(view, '#redirect_uris-error')).to.include('Wildcards');
    expect(shownIn(view)).to.deep.include({ ...fields, redirect_uris: [fields.redirect_uris] });
    expect((await wizard('web', { client_id: 'shop', redirect_uris: CALLBACK })).text).to.include(
      'already in use',
    );
    expect((await admin.open('/admin/clients/new/constructor')).status).to.equal(404);
  });

  it('are edited without losing a setting that the form lacks', async () => {
    const like = { ...shop, client_secret: undefined };
    const { client } = await server.core.clients.create({
      ...like,
      client_id: '..',
      client_uri: 'https://shop.example.com',
      default_max_age: 600,
      dpop_bound_access_tokens: true,
    });
    const stale = await settingsOf('..');
    await admin.save(stale, { client_name: 'Renamed', first_party: 'on' });
    expect((await server.core.clients.get('..')).metadata).to.eql({
      ...client.metadata,
      client_name: 'Renamed',
      first_party: true,
    });
    expect((await admin.save(stale)).status).to.equal(409);

    await admin.save(await settingsOf('..'), { access: undefined, client_uri: '' });
    const { metadata } = await server.core.clients.get('..');
    expect([metadata.resources, metadata.client_uri, metadata.scope]).to.eql([
      [],
      undefined,
      'openid profile email roles offline_access',
    ]);
  });

  it('rotate a secret with the overlap that was chosen, and are deleted after a question', async () => {
    const view = await wizard('machine');
    const second = await admin.confirm(view, 'Rotate the secret');
    expect(second.text).to.include('Earlier secret, valid until');
    expect([await works(credentials(view)), await works(credentials(second))]).to.eql([true, true]);
    const third = await admin.confirm(second, 'Rotate the secret', { overlap: 'none' });
    expect([await works(credentials(second)), await works(credentials(third))]).to.eql([false, true]);
    await admin.confirm(await admin.open(third.link('Settings')), 'Delete');
    expect(await works(credentials(third))).to.equal(false);
  });

  it('show what the config file declares as read-only, and refuse to change it', async () => {
    const view = await settingsOf('shop');
    expect(view.text).to.include('declared in the config file');
    expect([
      view.has('fieldset[disabled]'),
      view.has('main button'),
      view.html.includes(shop.client_secret),
    ]).to.eql([true, false, false]);
    expect((await admin.save(view, { client_name: 'Mine' })).status).to.equal(409);
    for (const act of ['delete', 'rotate-secret']) {
      const body = new URLSearchParams({ csrf: shownIn(view).csrf[0], overlap: 'none' });
      expect((await admin.open(`/admin/clients/${act}?id=shop`, { method: 'POST', body })).status).to.equal(
        409,
      );
    }
    expect(textOf(await admin.open('/admin/clients?search=example+sh'), 'tbody'))
      .to.include('Config file')
      .and.not.include('Notes');
  });

  it('get no scope that was left unticked, where two APIs share its name', async () => {
    const [wiki, bank] = ['https://wiki.example.com', 'https://bank.example.com'];
    for (const id of [wiki, bank])
      await server.core.resources.create({ id, scopes: { read: {}, write: {} } });
    const access = [`${wiki} write`, `${bank} read`, `${wiki} read`];
    const refused = await wizard('machine', { client_id: 'both', access });
    expect(refused.text).to.include(`would also get write at ${bank}`);
    expect(await server.core.clients.find('both')).to.equal(undefined);

    await admin.save(refused, { access: [`${wiki} read`, `${wiki} write`] });
    expect((await admin.save(await settingsOf('both'), { access })).status).to.equal(400);
    expect((await server.core.clients.get('both')).metadata.resources).to.eql([wiki]);
    await admin.save(await settingsOf('both'), { access: [...access, `${bank} write`] });
    expect((await server.core.clients.get('both')).metadata.resources).to.eql([wiki, bank]);
  });

  it('ask before a secret alone comes to give full control', async () => {
    const app = credentials(await wizard('web', { redirect_uris: CALLBACK, scope: ['openid', 'admin'] }));
    const grant_types = ['authorization_code', 'client_credentials'];
    const asked = await admin.save(await settingsOf(app.client_id), { grant_types });
    expect([asked.text.includes('no second factor'), await works(app)]).to.eql([true, false]);
    const saved = await admin.save(asked, { administers_alone: 'on' });
    const { body } = await server.post('/oauth/token', app, {
      grant_type: 'client_credentials',
      scope: 'admin',
    });
    const headers = { authorization: `Bearer ${body.access_token}` };
    expect((await server.fetch('/api/v1/users', { headers })).status).to.equal(200);
    expect((await admin.save(saved, { client_name: 'Again' })).status).to.equal(200);
  });
});
