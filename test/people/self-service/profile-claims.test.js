import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { accountView } from '../../../dist/core/people/accounts/view.js';
import { apiSettings, call, frontEnd } from '../../api/support.js';
import { useServer } from '../../support/server.js';
import { notes } from '../../support/settings.js';
import { useRig } from '../../operations/transfer/rig.js';

const details = {
  middle_name: 'King',
  nickname: 'Ada',
  picture: 'https://example.com/a.png',
  website: 'https://example.com',
  zoneinfo: 'Europe/London',
};
const profile_url = 'https://example.com/ada';
const address = { street_address: '12 Square\nFloor 2', locality: 'London', postal_code: 'SW1' };
const post = { ...notes, client_id: 'post', scope: 'openid profile address' };

describe('the picture, the postal address and the other profile claims', () => {
  const server = useServer({ ...apiSettings, clients: [frontEnd, post] });
  let user, patch;
  beforeEach(async () => {
    user = await server.addUser();
    const { access_token: token } = await (await server.app(frontEnd)).signIn(user, { scope: 'account' });
    patch = (body) => call(server, 'PATCH /me', { token, body });
  });

  it('are set through the API, and each goes out under its own scope', async () => {
    expect((await patch({ ...details, profile_url, address })).body).to.deep.include({
      ...details,
      profile_url,
      address,
    });
    const app = await server.app(post);
    const narrow = await app.signIn(user, { scope: 'openid profile' });
    expect(narrow.claims())
      .to.include({ ...details, profile: profile_url })
      .and.not.have.property('address');
    const [visitor, flow] = [server.visitor(), await app.begin({ scope: 'openid address' })];
    const consent = await visitor.submit(await visitor.open(flow.url), {
      identifier: user.email,
      password: user.password,
    });
    expect(consent.text).to.include('See your postal address');
    const { access_token } = await flow.finish(await visitor.submit(consent, { decision: 'allow' }));
    expect(await app.userinfo(access_token)).to.eql({ sub: user.id, address });
    for (const empty of [null, {}, { country: null }])
      expect((await patch({ address: empty })).body.address).to.equal(null);
  });

  it('refuse values that an app could not safely show', async () => {
    for (const body of [
      { picture: 'javascript:alert(1)' },
      { picture: 'https://example.com/"onerror="x' },
      { website: 'https://bank.example@evil.example' },
      { profile_url: 'example.com' },
      { zoneinfo: 'Mars/Olympus' },
      { address: 'London' },
      { address: { city: 'London' } },
      { address: { country: 'a\u0000' } },
    ]) {
      const { status, text } = await patch(body);
      expect([status, text.includes(Object.keys(body)[0])], text).to.eql([400, true]);
    }
  });

  it('are edited on the account page, which shows a fault beside its field', async () => {
    await patch({ address: { ...address, formatted: 'All of it' } });
    const visitor = server.visitor();
    const view = await visitor.through('/account', user);
    const wrong = await visitor.submit(view, { address_country: 'x'.repeat(201) });
    expect(wrong.has('details[open] #address_country-error')).to.equal(true);
    await visitor.submit(view, { ...details, address_formatted: '', address_country: 'UK' });
    expect(accountView(await server.core.accounts.get(user.id))).to.deep.include({
      ...details,
      address: { ...address, country: 'UK' },
    });
  });
});

describe('importing the picture and the postal address', () => {
  const rig = useRig();
  const imported = async (login) => accountView(await rig.find(login));

  it('reads columns, and one text', async () => {
    await rig.importText(
      'username,Avatar URL,Timezone,Address,City,ZIP\nada,https://example.com/a.png,UTC,"1 Road\r\nBoston",Boston,02134',
    );
    expect(await imported('ada')).to.deep.include({
      picture: details.picture,
      zoneinfo: 'UTC',
      address: { formatted: '1 Road\nBoston', locality: 'Boston', postal_code: '02134' },
    });
  });

  it('keeps the row when such a field holds something else', async () => {
    const row = { username: 'bo', picture: { url: 'x' }, avatar: 'a.png', address: 17, nickname: 'Bo' };
    const report = await rig.importText(JSON.stringify([row]));
    expect(JSON.stringify(report.warnings))
      .to.include('picture is left out')
      .and.include('address is left out');
    expect(await imported('bo')).to.include({ picture: null, address: null, nickname: 'Bo' });
  });
});

describe("a resource's own scope called address", () => {
  const [MAPS, PLAIN, EXCHANGE] = [
    'https://maps.example.com',
    'https://plain.example.com',
    'urn:ietf:params:oauth:grant-type:token-exchange',
  ];
  const client = {
    ...notes,
    client_secret: 'the-secret-of-the-maps-app',
    first_party: true,
    grant_types: ['authorization_code', 'refresh_token', 'client_credentials', 'password', EXCHANGE],
    scope: 'openid offline_access address',
    resources: [MAPS, PLAIN],
    token_exchange: { from: [PLAIN], to: [MAPS] },
  };
  const server = useServer({ resources: [{ id: PLAIN }], clients: [] });
  let app, user, own;
  const grant = async (fields) => (await server.post('/oauth/token', own, fields)).body;
  before(async () => {
    const { resources, clients, accounts } = server.core;
    await resources.create({ id: MAPS, scopes: { address: { roles: ['courier'] } } });
    const { client_secret: _, ...settings } = client;
    const made = await clients.create({ ...settings, token_endpoint_auth_method: 'client_secret_basic' });
    own = { ...client, client_secret: made.secret };
    [app, user] = [await server.app(own), await server.addUser({ roles: ['courier'] })];
    await accounts.update(user.id, { profile: { address } });
  });

  it('is granted as before, to people who hold its role, and shows no postal address', async () => {
    const scope = 'openid address';
    const direct = await grant({
      grant_type: 'password',
      username: user.email,
      password: user.password,
      scope,
    });
    for (const { access_token, id_token } of [await app.signIn(user, { scope }), direct]) {
      expect(decodeJwt(access_token)).to.include({ aud: MAPS, scope });
      for (const claims of [decodeJwt(id_token), await app.userinfo(access_token)])
        expect(claims).not.to.have.property('address');
    }
    expect(decodeJwt((await app.signIn(await server.addUser(), { scope })).access_token).scope).to.equal(
      'openid',
    );
  });

  it('does not open the postal address to the claims parameter', async () => {
    const claims = JSON.stringify({ id_token: { address: null }, userinfo: { address: null } });
    for (const scope of ['openid address', 'openid']) {
      const { access_token, id_token } = await app.signIn(user, { scope, claims });
      for (const shown of [decodeJwt(id_token), await app.userinfo(access_token)])
        expect(shown).not.to.have.property('address');
    }
  });

  it('is granted to a machine at that resource alone', async () => {
    for (const headers of [{}, { origin: 'https://notes.example.com' }]) {
      for (const [resource, scope] of [
        [MAPS, 'address'],
        [PLAIN, undefined],
      ]) {
        const { body } = await server.post(
          '/oauth/token',
          own,
          { grant_type: 'client_credentials', scope: 'address', resource },
          headers,
        );
        expect(decodeJwt(body.access_token).scope).to.equal(scope);
      }
    }
  });

  it('cannot be had in exchange for the postal address', async () => {
    const { access_token } = await app.signIn(user, { scope: 'openid address', resource: PLAIN });
    const subject_token_type = 'urn:ietf:params:oauth:token-type:access_token';
    expect(
      (await grant({ grant_type: EXCHANGE, subject_token: access_token, subject_token_type })).error,
    ).to.equal('invalid_scope');
  });

  it('cannot be had for a postal address that the first app no longer lists', async () => {
    const { clients } = server.core;
    const front = { ...notes, client_id: 'front', scope: 'openid address', resources: [PLAIN] };
    await clients.create({ ...front, token_endpoint_auth_method: 'none' });
    const { access_token } = await (await server.app(front)).signIn(user, { scope: front.scope });
    await clients.update('front', { scope: 'openid' });
    const subject_token_type = 'urn:ietf:params:oauth:token-type:access_token';
    expect(
      (await grant({ grant_type: EXCHANGE, subject_token: access_token, subject_token_type })).error,
    ).to.equal('invalid_scope');
  });

  it('does not turn into the postal address when the resource gives the name up', async () => {
    const { refresh_token } = await app.signIn(user, { scope: client.scope });
    await server.core.resources.update(MAPS, { scopes: {} });
    expect((await app.refresh(refresh_token)).claims()).not.to.have.property('address');
  });
});

describe("a resource's scope called address, on offer to clients that register themselves", () => {
  const [MAPS, PLAIN] = ['https://maps.example.com', 'https://plain.example.com'];
  const server = useServer({
    resources: [{ id: MAPS, scopes: { address: {} } }, { id: PLAIN }],
    clients: [],
    dynamic_registration: 'open',
    dynamic_clients: { resources: [MAPS, PLAIN] },
  });

  it('gives them no postal address at another resource', async () => {
    const registered = await server.fetch('/oauth/register', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ redirect_uris: notes.redirect_uris, token_endpoint_auth_method: 'none' }),
    });
    const [app, user] = [await server.app(await registered.json()), await server.addUser()];
    await server.core.accounts.update(user.id, { profile: { address } });
    const tokens = await app.signIn(user, { scope: 'openid address', resource: PLAIN });
    expect(tokens.scope).to.equal('openid');
    expect(tokens.claims()).not.to.have.property('address');
  });
});
