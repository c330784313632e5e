import { expect } from 'chai';
import { decodeJwt } from 'jose';
import * as oauth from 'openid-client';
import { postAtOnce } from '../support/at-once.js';
import { expectAccessible, signInOn, useChromium } from '../support/chromium.js';
import { addUserWithTotp, MULTI, nextCode } from '../support/factors.js';
import { useServer } from '../support/server.js';
import { ORDERS, ordersResource, shop } from '../support/settings.js';
import { dpopProof, keyPair, withTwoNodes } from './support.js';

const GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const tv = {
  client_id: 'tv',
  client_name: 'Living-room <TV>',
  grant_types: [GRANT, 'refresh_token'],
  scope: 'openid email offline_access orders:read orders:write',
  resources: [ORDERS],
};
const own = { ...tv, client_id: 'own', first_party: true };
const STOCK = 'https://stock.example.com';
const discreet = { ...tv, client_id: 'discreet', subject_type: 'pairwise', dpop_bound_access_tokens: true };
const broad = {
  ...tv,
  client_id: 'broad',
  scope: 'offline_access orders:read stock:read',
  resources: [ORDERS, STOCK],
};
const settings = {
  resources: [ordersResource, { id: STOCK, scopes: { 'stock:read': {} } }],
  clients: [shop, tv, own, discreet, broad, { ...shop, client_id: 'orders-api' }],
};

describe('the device flow', () => {
  const server = useServer(settings);
  let user, visitor;
  const begin = async (fields, client = tv) => (await server.post('/oauth/device', client, fields)).body;
  const redeeming = ({ device_code }) => ({ grant_type: GRANT, device_code });
  const poll = async (device, client = tv) =>
    (await server.post('/oauth/token', client, redeeming(device))).body;
  const confirmation = (device) => visitor.open(device.verification_uri_complete);
  const answer = async (device, decision) => visitor.submit(await confirmation(device), { decision });

  beforeEach(async () => {
    server.clock.advance(15 * 60_000);
    user = await server.addUser();
    await (visitor = server.visitor()).through('/sign-in', user);
  });

  it("signs a stock client in, with no more than the person's roles allow", async () => {
    const app = await server.app(tv);
    const device = await oauth.initiateDeviceAuthorization(app.config, { scope: tv.scope });
    expect(device).to.include({ interval: 5, expires_in: 600, verification_uri: `${server.issuer}/device` });
    const page = await confirmation(device);
    expect(page.heading).to.equal('Connect Living-room <TV>?');
    expect(page.text).to.include(device.user_code).and.include('See your orders').and.not.include('Change');
    expect((await visitor.submit(page, { decision: 'allow' })).heading).to.equal('Your device is connected');

    const tokens = await oauth.pollDeviceAuthorizationGrant(app.config, { ...device, interval: 0.01 });
    expect(tokens.claims()).to.deep.include({ sub: user.id, email: user.email, amr: ['pwd'] });
    expect(decodeJwt(tokens.access_token)).to.include({ aud: ORDERS });
    expect(tokens.scope.split(' ')).to.have.members(['openid', 'email', 'offline_access', 'orders:read']);

    await visitor.submit(await visitor.open('/sign-out'));
    const renewed = await app.refresh(tokens.refresh_token);
    expect((await app.userinfo(renewed.access_token)).sub).to.equal(user.id);
  });

  it('keeps a device waiting, slows a hasty one, and ends at the lifetime', async () => {
    const device = await begin();
    expect((await poll(device)).error).to.equal('authorization_pending');
    expect((await poll(device)).error).to.equal('slow_down');
    server.clock.advance(5000);
    expect((await poll(device)).error).to.equal('authorization_pending');
    server.clock.advance(595_000);
    expect((await poll(device)).error).to.equal('expired_token');
    expect((await confirmation(device)).text).to.include('wrong, used or expired');
  });

  it('takes one answer, and tells the device of a refusal', async () => {
    const device = await begin();
    const page = await confirmation(device);
    await visitor.submit(page, { decision: 'deny' });
    expect((await visitor.submit(page, { decision: 'allow' })).status).to.equal(400);
    expect((await poll(device)).error).to.equal('access_denied');
  });

  it('asks every time, for a first-party app too, and reads the code however it is typed', async () => {
    for (const client of [tv, tv, own]) {
      const device = await begin({}, client);
      const typed = ` ${device.user_code.toLowerCase().replace('-', ' ')}`;
      const page = await visitor.open(`/device?${new URLSearchParams({ user_code: typed })}`);
      expect((await poll(device, client)).error).to.equal('authorization_pending');
      await visitor.submit(page, { decision: 'allow' });
      expect((await poll(device, client)).access_token).to.be.a('string');
    }
  });

  it('refuses another client, a client without the grant, an unlisted scope and a huge request', async () => {
    const device = await begin();
    await answer(device, 'allow');
    expect((await poll(device, own)).error).to.equal('invalid_grant');
    expect((await begin({}, shop)).error).to.be.oneOf(['unauthorized_client', 'invalid_request']);
    expect((await begin({ scope: 'admin' })).error).to.equal('invalid_scope');
    expect((await begin({ scope: 'openid', nonce: 'n'.repeat(5000) })).error).to.equal('invalid_request');
  });

  it('refuses an answer without the CSRF token, or for another account than was shown', async () => {
    const device = await begin();
    const page = await confirmation(device);
    expect((await visitor.submit(page, { decision: 'allow', csrf: undefined })).status).to.equal(403);
    await visitor.submit(page, { decision: 'allow', account: 'somebody-else' });
    expect((await poll(device)).error).to.equal('authorization_pending');
  });

  it('gives nothing where the person may hold no scope, or was disabled meanwhile', async () => {
    const beyond = await begin({ scope: 'orders:write' });
    await answer(beyond, 'allow');
    expect((await poll(beyond)).error).to.equal('access_denied');

    const device = await begin();
    await answer(device, 'allow');
    await server.core.accounts.disable(user.id);
    expect((await poll(device)).error).to.equal('invalid_grant');
  });

  it('limits guesses, simultaneous ones too, and then withholds even the right code', async () => {
    const device = await begin();
    const guesses = await Promise.all(
      Array.from({ length: 14 }, () => visitor.open('/device?user_code=AAAA-AAAA')),
    );
    expect(guesses.map(({ status }) => status).sort()).to.eql([
      ...Array(10).fill(400),
      ...Array(4).fill(429),
    ]);
    expect((await confirmation(device)).status).to.equal(429);
  });

  it('limits the requests that one address begins', async () => {
    const answers = await postAtOnce(server, '/oauth/device', tv, {}, { count: 62 });
    expect(answers.filter(({ status }) => status === 429)).to.have.length(2);
  });

  it('asks for the second factor that the device wants', async () => {
    const device = await begin({ scope: 'openid', acr_values: MULTI, prompt: 'select_account' });
    expect((await confirmation(device)).url.pathname).to.match(/^\/step-up/);

    const careful = await addUserWithTotp(server);
    const browser = server.visitor();
    const second = await browser.through(device.verification_uri_complete, careful);
    const page = await browser.submit(second, { otp: nextCode(server, careful.seed) });
    await browser.submit(page, { decision: 'allow' });
    expect(decodeJwt((await poll(device)).id_token).acr).to.equal(MULTI);
  });

  it('asks for the password again when the sign-in is older than max_age, zero included', async () => {
    server.clock.advance(5000);
    for (const [max_age, path] of [
      ['0', '/sign-in'],
      ['4', '/sign-in'],
      ['60', '/device'],
    ])
      expect((await confirmation(await begin({ scope: 'openid', max_age }))).url.pathname, max_age).to.equal(
        path,
      );

    const device = await begin({ scope: 'openid', max_age: '0' });
    await visitor.through(device.verification_uri_complete, user);
    expect(decodeJwt((await poll(device)).id_token).auth_time).to.be.closeTo(server.clock.now() / 1000, 3);
  });

  it('gives a pairwise client its own sub, in tokens that are bound to its key', async () => {
    const [key, thief] = [await keyPair(), await keyPair()];
    const ask = async (fields, by) =>
      (
        await server.post(
          '/oauth/token',
          discreet,
          fields,
          by && { dpop: await dpopProof(by, 'POST', `${server.issuer}/oauth/token`) },
        )
      ).body;
    const device = await begin({}, discreet);
    await answer(device, 'allow');
    expect((await ask(redeeming(device))).error).to.equal('invalid_grant');
    const { access_token, id_token, refresh_token } = await ask(redeeming(device), key);
    expect(decodeJwt(access_token).sub).to.equal(decodeJwt(id_token).sub).and.not.equal(user.id);
    expect(decodeJwt(access_token).cnf).to.have.keys('jkt');
    const refresh = { grant_type: 'refresh_token', refresh_token };
    expect((await ask(refresh, thief)).error).to.equal('invalid_grant');
    expect((await ask(refresh, key)).token_type).to.equal('DPoP');
  });

  it('covers several resources, a token for each, and ends them if the code comes again', async () => {
    const device = await begin({}, broad);
    await answer(device, 'allow');
    const { access_token, refresh_token } = await poll(device, broad);
    const app = await server.app(broad);
    const second = await app.refresh(refresh_token, { resource: STOCK });
    expect(decodeJwt(access_token)).to.include({ aud: ORDERS, scope: 'offline_access orders:read' });
    expect(decodeJwt(second.access_token)).to.include({ aud: STOCK, scope: 'offline_access stock:read' });
    expect(await app.isActive(second.access_token)).to.equal(true);
    expect((await poll(device, broad)).error).to.equal('invalid_grant');
    expect(await app.isActive(second.access_token)).to.equal(false);
  });

  it('redeems a code once, of twenty at once on two nodes, and stores neither code', async () => {
    const device = await begin();
    await answer(device, 'allow');
    await withTwoNodes(server, settings, async (nodes) => {
      const answers = await postAtOnce(nodes, '/oauth/token', tv, redeeming(device));
      const outcomes = answers.map(({ status, body }) => body.error ?? status).sort();
      expect(outcomes).to.eql([200, ...Array(19).fill('invalid_grant')]);
    });
    const snapshot = await server.core.state.snapshot();
    let stored = '';
    for await (const entry of snapshot.entries()) stored += JSON.stringify(entry);
    await snapshot.close();
    expect(stored).to.include('device-code');
    for (const code of [device.device_code, device.user_code, device.user_code.replace('-', '')])
      expect(stored).to.not.include(code);
  });

  describe('in a browser (needs Chromium)', () => {
    const chromium = useChromium();

    it('leads from the typed code to a connected device, on accessible pages', async () => {
      const device = await begin();
      const page = await chromium.newPage();
      await page.goto(device.verification_uri);
      await signInOn(page, user);
      for (const code of ['wrong', device.user_code]) {
        await page.fill('[name=user_code]', code);
        await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
        await expectAccessible(page);
      }
      await page.getByRole('button', { name: 'Allow' }).click();
      await page.getByText('Your device is connected').waitFor();
      expect((await poll(device)).access_token).to.be.a('string');
    });
  });
});
