import { expect } from 'chai';
import { decodeProtectedHeader } from 'jose';
import { refusal } from '../support/app.js';
import { postAtOnce } from '../support/at-once.js';
import { useServer } from '../support/server.js';
import { notes, ordersApi, shop } from '../support/settings.js';

const legacy = { ...shop, client_id: 'legacy', require_pkce: false };
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };

describe('the authorization code flow', () => {
  const server = useServer({ clients: [shop, notes, legacy, ordersApi] });
  let user, app, visitor;
  before(async () => {
    user = await server.addUser({ name: 'Ada Lovelace', roles: ['editor'] });
    [app, visitor] = [await server.app(shop), server.visitor()];
  });

  async function codeRequest() {
    const flow = await app.begin();
    const code = (await visitor.through(flow.url, user)).url.searchParams.get('code');
    return {
      grant_type: 'authorization_code',
      code,
      code_verifier: flow.verifier,
      redirect_uri: shop.redirect_uris[0],
    };
  }
  const errorFor = async (client, parameters) => {
    const { url } = await visitor.open((await (await server.app(client)).begin(parameters)).url);
    return new URLSearchParams(url.search || url.hash.slice(1)).get('error');
  };

  it('gives an RS256 ID token with the claims of the granted scopes', async () => {
    const tokens = await app.signIn(user, { scope: 'openid profile email roles', nonce: 'n-1' });
    expect(decodeProtectedHeader(tokens.id_token).alg).to.equal('RS256');
    expect(tokens.claims()).to.deep.include({
      sub: user.id,
      name: 'Ada Lovelace',
      preferred_username: user.username,
      email: user.email,
      email_verified: true,
      roles: ['editor'],
      amr: ['pwd'],
      nonce: 'n-1',
    });
    expect(tokens.claims().auth_time).to.be.closeTo(Date.now() / 1000, 30);
  });

  it('keeps back the claims of other scopes, at userinfo too', async () => {
    const tokens = await app.signIn(user, { scope: 'openid' });
    expect(tokens.claims()).not.to.have.any.keys('email', 'name', 'roles');
    expect(await app.userinfo(tokens.access_token)).to.eql({ sub: user.id });
    expect(tokens.refresh_token).to.equal(undefined);
  });

  it('yields a refresh token for offline_access, with or without prompt=consent', async () => {
    for (const prompt of [undefined, 'consent'])
      expect((await app.signIn(user, { prompt })).refresh_token).to.be.a('string');
  });

  it('serves a public client, and plain OAuth without openid', async () => {
    expect((await (await server.app(notes)).signIn(user)).claims().sub).to.equal(user.id);
    expect(await app.signIn(user, { scope: 'orders:read' }))
      .to.include({ scope: 'orders:read' })
      .and.not.to.have.property('id_token');
  });

  it('requires PKCE, unless a confidential client sends a nonce or has it turned off', async () => {
    expect(await errorFor(shop, NO_PKCE)).to.equal('invalid_request');
    expect(await errorFor(notes, { ...NO_PKCE, nonce: 'n' })).to.equal('invalid_request');
    expect(await errorFor(shop, { code_challenge_method: 'plain' })).to.equal('invalid_request');
    expect((await app.signIn(user, { ...NO_PKCE, nonce: 'n' })).access_token).to.be.a('string');
    expect((await (await server.app(legacy)).signIn(user, NO_PKCE)).access_token).to.be.a('string');
  });

  it('refuses the implicit and hybrid flows', async () => {
    for (const response_type of ['token', 'id_token', 'code id_token']) {
      expect(await errorFor(shop, { response_type, nonce: 'n' })).to.equal('unsupported_response_type');
    }
  });

  it('refuses a code with the wrong verifier, redirect URI or client', async () => {
    const request = await codeRequest();
    for (const [client, change] of [
      [shop, { code_verifier: 'x'.repeat(43) }],
      [shop, { redirect_uri: 'https://shop.example.com/other' }],
      [legacy, {}],
    ]) {
      expect((await server.post('/oauth/token', client, { ...request, ...change })).body.error).to.equal(
        'invalid_grant',
      );
    }
  });

  it('ends the tokens of a code that is used again', async () => {
    const request = await codeRequest();
    const { body: tokens } = await server.post('/oauth/token', shop, request);
    expect((await server.post('/oauth/token', shop, request)).body.error).to.equal('invalid_grant');
    expect(await app.isActive(tokens.access_token)).to.equal(false);
    expect((await refusal(app.refresh(tokens.refresh_token))).error).to.equal('invalid_grant');
  });

  it('lets one of 20 simultaneous uses of a code succeed', async () => {
    const answers = await postAtOnce(server, '/oauth/token', shop, await codeRequest());
    expect(answers.filter(({ status }) => status === 200)).to.have.length(1);
    expect(answers.filter(({ body }) => body.error === 'invalid_grant')).to.have.length(19);
  });

  it('takes the request by POST, and can answer by form_post', async () => {
    const flow = await app.begin({ response_mode: 'form_post', state: '"><b>' });
    await app.signIn(user, {}, visitor);
    const view = await visitor.open('/oauth/authorize', { method: 'POST', body: flow.url.searchParams });
    const value = (name) => view.dom.querySelector(`[name=${name}]`).getAttribute('value');
    expect(view.dom.querySelector('form').getAttribute('action')).to.equal(shop.redirect_uris[0]);
    expect(value('state')).to.equal('"><b>');
    const query = new URLSearchParams({ code: value('code'), state: value('state'), iss: value('iss') });
    expect((await flow.finish(`${shop.redirect_uris[0]}?${query}`)).claims().sub).to.equal(user.id);
  });

  it('never redirects to an address or for a client that is not registered', async () => {
    for (const parameters of [
      { redirect_uri: 'https://shop.example.com/callback/x' },
      { redirect_uri: 'https://evil.example', scope: 'nope' },
      { client_id: 'nobody' },
    ]) {
      const view = await visitor.open((await app.begin(parameters)).url);
      expect([view.status, view.url.origin]).to.eql([400, server.issuer]);
      expect(view.text).to.match(/invalid_redirect_uri|invalid_client/);
    }
  });

  it('refuses an expired code', async () => {
    const request = await codeRequest();
    server.clock.advance(61_000);
    expect((await server.post('/oauth/token', shop, request)).body.error).to.equal('invalid_grant');
  });
});
