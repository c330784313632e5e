import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'chai';
import { decodeJwt } from 'jose';
import { useServer } from '../support/server.js';
import { notes, ORDERS, ordersResource, robot, shop } from '../support/settings.js';
import { dpopProof, keyPair } from './support.js';

const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const ACCESS = 'urn:ietf:params:oauth:token-type:access_token';
const [STOCK, VAULT] = ['https://stock.example.com', 'https://vault.example.com'];
const scopes = { 'orders:read': {}, 'orders:write': {} };
const service = (client_id, from, to) => ({
  client_id,
  client_secret: `the-secret-of-${client_id}`,
  grant_types: [EXCHANGE],
  scope: 'orders:read orders:write',
  resources: [STOCK, VAULT],
  token_exchange: { from: [from], to: [to] },
});
const [orders, stock] = [service('orders-api', ORDERS, STOCK), service('stock-api', STOCK, VAULT)];
const discreet = { ...service('discreet', ORDERS, STOCK), subject_type: 'pairwise' };

describe('token exchange', () => {
  const server = useServer({
    resources: [
      ordersResource,
      { id: STOCK, scopes, claims: ['email'], introspected_by: ['stock-api'] },
      { id: VAULT, scopes },
    ],
    clients: [shop, notes, robot, orders, stock, discreet],
  });
  let user, app, tokens;
  beforeEach(async () => {
    [user, app] = [await server.addUser(), await server.app(shop)];
    tokens = await app.signIn(user, { scope: 'openid offline_access orders:read' });
  });
  const exchange = async (client, subject_token, more, headers) =>
    (
      await server.post(
        '/oauth/token',
        client,
        { grant_type: EXCHANGE, subject_token, subject_token_type: ACCESS, ...more },
        headers,
      )
    ).body;
  const isActive = async ({ access_token }) => (await server.app(stock)).isActive(access_token);

  it("gives a token for the next API that names the actors, and ends no later than its subject's", async () => {
    await pause(1000);
    const first = await exchange(orders, tokens.access_token, { audience: STOCK });
    const second = await exchange(stock, first.access_token);
    const { exp } = decodeJwt(tokens.access_token);
    expect([first.issued_token_type, first.refresh_token, first.expires_in < 900]).to.eql([
      ACCESS,
      undefined,
      true,
    ]);
    expect(decodeJwt(first.access_token)).to.deep.include({
      sub: user.id,
      aud: STOCK,
      scope: 'orders:read',
      email: user.email,
      act: { sub: 'orders-api' },
      exp,
    });
    expect(await (await server.app(stock)).introspect(second.access_token)).to.deep.include({
      active: true,
      sub: user.id,
      aud: VAULT,
      act: { sub: 'stock-api', act: { sub: 'orders-api' } },
      exp,
    });
  });

  it('gives no further scope or audience', async () => {
    for (const scope of ['orders:write', 'openid'])
      expect((await exchange(orders, tokens.access_token, { scope })).error).to.equal('invalid_scope');
    for (const target of [{ resource: VAULT }, { audience: ORDERS }, { resource: STOCK, audience: VAULT }])
      expect((await exchange(orders, tokens.access_token, target)).error).to.equal('invalid_target');
  });

  it('opens no API with which the subject token shares no scope', async () => {
    const { access_token } = await app.signIn(user, { scope: 'openid' });
    expect((await exchange(orders, access_token)).error).to.equal('invalid_scope');
  });

  it('names the person as the exchanging client knows them', async () => {
    const { access_token } = await exchange(discreet, tokens.access_token);
    const { sub } = await (await server.app(stock)).introspect(access_token);
    expect(sub).to.equal(decodeJwt(access_token).sub).and.not.equal(user.id);
    expect(decodeJwt((await exchange(stock, access_token)).access_token).sub).to.equal(sub);
  });

  it('is revoked with what came from it, and leaves its parent', async () => {
    const first = await exchange(orders, tokens.access_token);
    const second = await exchange(stock, first.access_token);
    await (await server.app(orders)).revoke(first.access_token);
    expect([await app.isActive(tokens.access_token), await isActive(first), await isActive(second)]).to.eql([
      true,
      false,
      false,
    ]);
  });

  it("takes only a person's live access token that was meant for the client, from a client that opted in", async () => {
    const machine = await (await server.app(robot)).machineToken();
    const foreign = await (await server.app(notes)).signIn(user);
    for (const subject of [
      tokens.id_token,
      tokens.refresh_token,
      machine.access_token,
      foreign.access_token,
      'x',
    ])
      expect((await exchange(orders, subject)).error).to.equal('invalid_request');
    expect([
      (await exchange(stock, tokens.access_token)).error,
      (await exchange(robot, tokens.access_token)).error,
    ]).to.eql(['invalid_request', 'unauthorized_client']);
  });

  it("does not unbind a bound token, or move it to another's key", async () => {
    const [key, thief] = [await keyPair(), await keyPair()];
    const proof = async (by) => ({ dpop: await dpopProof(by, 'POST', `${server.issuer}/oauth/token`) });
    const { access_token } = await exchange(orders, tokens.access_token, {}, await proof(key));
    for (const headers of [undefined, await proof(thief)])
      expect((await exchange(stock, access_token, {}, headers)).error).to.equal('invalid_request');
    expect((await exchange(stock, access_token, {}, await proof(key))).token_type).to.equal('DPoP');
  });

  for (const [name, end] of Object.entries({
    'its parent is revoked': () => app.revoke(tokens.access_token),
    "its parent's family is": () => app.revoke(tokens.refresh_token),
    'the account is disabled': () => server.core.accounts.disable(user.id),
  })) {
    it(`ends, down the whole chain, when ${name}`, async () => {
      const first = await exchange(orders, tokens.access_token);
      const second = await exchange(stock, first.access_token);
      expect([await isActive(first), await isActive(second)]).to.eql([true, true]);
      await end();
      expect([await isActive(first), await isActive(second)]).to.eql([false, false]);
    });
  }
});
