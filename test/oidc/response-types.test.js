import { expect } from 'chai';
import * as oauth from 'openid-client';
import { parseConfig } from '../../dist/config/load.js';
import { useServer } from '../support/server.js';
import { shop } from '../support/settings.js';

const hybrid = { ...shop, client_id: 'hybrid', response_types: ['id_token', 'code id_token'] };
const signInOnly = {
  client_id: 'site',
  redirect_uris: ['http://localhost:3000/callback'],
  grant_types: [],
  response_types: ['id_token'],
};

describe('an ID token from the browser', () => {
  const server = useServer({ clients: [shop, hybrid, signInOnly] });
  let user;
  before(async () => (user = await server.addUser()));
  async function authorize(client, parameters) {
    const app = await server.app(client);
    const flow = await app.begin({ nonce: 'n', ...parameters });
    const view = await server.visitor().through(flow.url, user);
    return { app, flow, view, fields: new URLSearchParams(view.url.hash.slice(1) || view.url.search) };
  }

  it('comes alone for id_token, with the claims of its scopes', async () => {
    const { app, flow, view, fields } = await authorize(signInOnly, {
      response_type: 'id_token',
      code_challenge: undefined,
      code_challenge_method: undefined,
    });
    expect([...fields.keys()]).to.have.members(['id_token', 'state']);
    oauth.useIdTokenResponseType(app.config);
    const claims = await oauth.implicitAuthentication(app.config, view.url, 'n', {
      expectedState: flow.state,
    });
    expect(claims).to.include({ sub: user.id, email: user.email });
  });

  it('comes with a code for code id_token, in either order', async () => {
    const { app, flow, view, fields } = await authorize(hybrid, { response_type: 'id_token code' });
    expect([...fields.keys()]).to.have.members(['code', 'id_token', 'state']);
    oauth.useCodeIdTokenResponseType(app.config);
    expect((await flow.finish(view)).refresh_token).to.be.a('string');
  });

  for (const [name, client, parameters, error] of [
    ['a client that does not list it', shop, { response_type: 'id_token' }, 'unsupported_response_type'],
    ['the same with a code', shop, { response_type: 'code id_token' }, 'unsupported_response_type'],
    ['an access token beside it', hybrid, { response_type: 'id_token token' }, 'unsupported_response_type'],
    ['an access token beside a code', hybrid, { response_type: 'code token' }, 'unsupported_response_type'],
    ['a request with no nonce', hybrid, { response_type: 'id_token', nonce: undefined }, 'invalid_request'],
    [
      'an answer in the query',
      hybrid,
      { response_type: 'id_token', response_mode: 'query' },
      'invalid_request',
    ],
  ]) {
    it(`is refused for ${name}`, async () => {
      expect((await authorize(client, parameters)).fields.get('error')).to.equal(error);
    });
  }

  it('cannot be set for plain http elsewhere, without openid, or with a code that cannot be redeemed', () => {
    for (const changes of [
      { redirect_uris: ['http://192.0.2.1/cb'] },
      { scope: 'email' },
      { response_types: ['code id_token'] },
      { response_types: ['token'] },
    ])
      expect(() => parseConfig({ clients: [{ ...signInOnly, ...changes }] }, '.')).to.throw(/response_types/);
  });
});
