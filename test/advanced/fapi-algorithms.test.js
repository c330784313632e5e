import { expect } from 'chai';
import { createLocalJWKSet, jwtVerify } from 'jose';
import * as oauth from 'openid-client';
import { useServer } from '../support/server.js';
import { ORDERS, ordersResource, robot, shop } from '../support/settings.js';
import { assertionBy, dpopProof, keyPair } from './support.js';

const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const LEDGER = 'https://ledger.example.com';

describe('what is signed for a FAPI client', () => {
  let key;
  const bank = (client_id, resource, more) => ({
    client_id,
    jwks: { keys: [key.jwk] },
    redirect_uris: shop.redirect_uris,
    grant_types: ['authorization_code', 'refresh_token', 'client_credentials', EXCHANGE],
    scope: 'openid offline_access orders:read',
    resources: [resource],
    token_exchange: { to: [resource] },
    ...more,
  });
  const server = useServer(async () => {
    key = await keyPair();
    return {
      resources: [{ ...ordersResource, signing_alg: 'RS256' }],
      clients: [robot, bank('bank', ORDERS, { fapi: true })],
    };
  });
  const algorithmOf = async (jwt) =>
    (await jwtVerify(jwt, createLocalJWKSet(await (await server.fetch('/oauth/jwks')).json())))
      .protectedHeader.alg;

  async function grant(id, fields) {
    const dpop = await dpopProof(key, 'POST', `${server.issuer}/oauth/token`);
    const assertion = await assertionBy(key, id, server.issuer);
    return (await server.post('/oauth/token', { client_id: id }, { ...fields, ...assertion }, { dpop })).body;
  }

  /** The algorithms of all that one sign-in and its follow-ups give. */
  async function algorithmsFor(id) {
    const client = { client_id: id, redirect_uris: shop.redirect_uris };
    const app = await server.app(client, oauth.PrivateKeyJwt(key.privateKey));
    const flow = await app.begin({ scope: 'openid offline_access orders:read', response_mode: 'jwt' });
    const url = await oauth.buildAuthorizationUrlWithPAR(app.config, flow.url.searchParams);
    const end = await server.visitor().through(url, await server.addUser());
    const jarm = new URL(end.url).searchParams.get('response');
    const first = await grant(id, {
      grant_type: 'authorization_code',
      code: JSON.parse(Buffer.from(jarm.split('.')[1], 'base64url')).code,
      code_verifier: flow.verifier,
      redirect_uri: shop.redirect_uris[0],
    });
    const refreshed = await grant(id, { grant_type: 'refresh_token', refresh_token: first.refresh_token });
    const exchanged = await grant(id, {
      grant_type: EXCHANGE,
      subject_token: first.access_token,
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    });
    const own = await grant(id, { grant_type: 'client_credentials', scope: 'orders:read' });
    const introspected = await server.fetch('/oauth/introspect', {
      method: 'POST',
      headers: { accept: 'application/token-introspection+jwt' },
      body: new URLSearchParams({ token: own.access_token, ...(await assertionBy(key, id, server.issuer)) }),
    });
    const access = [first, refreshed, exchanged, own].map(({ access_token }) => access_token);
    const all = [jarm, first.id_token, refreshed.id_token, await introspected.text(), ...access];
    return [...new Set(await Promise.all(all.map(algorithmOf)))];
  }

  it('is PS256 where its resource has RS256, which other clients still get', async () => {
    expect(await algorithmsFor('bank')).to.eql(['PS256']);
    expect(await algorithmOf((await (await server.app(robot)).machineToken()).access_token)).to.equal(
      'RS256',
    );
  });

  it('is PS256 whichever of the client and the resource is changed later', async () => {
    const { clients, resources } = server.core;
    await resources.create({ ...ordersResource, id: LEDGER });
    await clients.create(bank('early', LEDGER, { fapi: true }));
    await resources.update(LEDGER, { signing_alg: 'RS256' });
    await clients.create(bank('late', LEDGER));
    expect(await algorithmsFor('late')).to.eql(['RS256']);
    await clients.update('late', { fapi: true });
    for (const id of ['early', 'late']) expect(await algorithmsFor(id)).to.eql(['PS256']);
  });
});
