import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { decodeJwt } from 'jose';
import { SETTINGS } from '../../dist/core/apps/clients/problems/problem.js';
import { errorDescription } from '../../dist/guard/error-description.js';
import { useServer } from '../support/server.js';
import { notes, ORDERS, ordersApi, robot, shop } from '../support/settings.js';

const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
const ALLOWED = /^[\x20\x21\x23-\x5B\x5D-\x7E]+$/;

const like = (client_id, more) => ({ ...shop, client_id, ...more });
const lax = like('lax', {
  require_pkce: false,
  grant_types: ['authorization_code', 'password'],
  first_party: true,
});
const pushing = like('pushing', { require_pushed_authorization_requests: true });
const signing = like('signing', { require_signed_request_object: true, jwks_uri: 'http://127.0.0.1/unused' });
const bound = { ...robot, client_id: 'bound', dpop_bound_access_tokens: true };
const trader = like('trader', { grant_types: [EXCHANGE], token_exchange: { to: [ORDERS] } });
const tv = { client_id: 'tv', grant_types: [DEVICE], scope: shop.scope, resources: [ORDERS] };

describe('refusals', () => {
  const server = useServer({
    clients: [shop, notes, robot, ordersApi, lax, pushing, signing, bound, trader, tv],
    dynamic_registration: 'open',
    throttles: { client_failures: '1000/m' },
  });
  const begin = async (client, parameters) => (await server.app(client)).begin(parameters);
  const authorize = async (client, parameters) =>
    server.visitor().open((await begin(client, parameters)).url);
  const token = (client, fields, headers) => server.post('/oauth/token', client, fields, headers);
  const machine = (client, fields) => token(client, { grant_type: 'client_credentials', ...fields });
  const logout = (query) => server.visitor().open(`/oauth/logout?${new URLSearchParams(query)}`);
  const told = (view) => new URL(view.url).searchParams.get('error_description');
  const register = (metadata) =>
    server.fetch('/oauth/register', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(metadata),
    });

  async function redeem(client, parameters, fields) {
    const flow = await begin(client, parameters);
    const view = await server.visitor().through(flow.url, await server.addUser());
    const code = new URL(view.url).searchParams.get('code');
    const [redirect_uri] = client.redirect_uris;
    return token(client, {
      grant_type: 'authorization_code',
      code,
      redirect_uri,
      code_verifier: flow.verifier,
      ...fields,
    });
  }

  async function logged(work) {
    const from = server.logs.length;
    await work();
    return server.logs.slice(from).filter(({ cause }) => cause);
  }

  const other = 'https://other.example.com/cb';
  // prettier-ignore
  for (const [what, send, client_id, cause, value] of [
    ['an unknown client', () => authorize({ ...notes, client_id: 'nobody' }), undefined, 'unknown_client', 'nobody'],
    ['a wrong secret', () => machine({ ...robot, client_secret: 'wrong' }), 'robot', 'wrong_secret'],
    ['a missing secret', () => machine({ client_id: 'robot' }), 'robot', 'authentication'],
    ['a wrong redirect URI', () => authorize(shop, { redirect_uri: other }), 'shop', 'redirect_uri', other],
    ['a pushed one', () => server.post('/oauth/par', shop, { response_type: 'code', client_id: 'shop', redirect_uri: other }), 'shop', 'redirect_uri', other],
    ['one after logout', () => logout({ client_id: 'shop', post_logout_redirect_uri: other }), 'shop', 'post_logout_redirect_uri', other],
    ['a bad hint', () => logout({ id_token_hint: 'a.b.c' }), undefined, 'id_token_hint'],
    ['an origin', () => token(notes, { grant_type: 'refresh_token' }, { origin: 'https://x.example' }), 'notes', 'origin', 'https://x.example'],
    ['no PKCE', () => authorize(shop, NO_PKCE), 'shop', 'pkce_required'],
    ['no PKCE from a public client', () => authorize(notes, { ...NO_PKCE, nonce: 'n' }), 'notes', 'pkce'],
    ['plain PKCE', () => authorize(shop, { code_challenge_method: 'plain' }), 'shop', 'pkce', 'plain'],
    ['a grant type', () => machine(shop), 'shop', 'grant_type', 'client_credentials'],
    ['a sign-in without its grant', () => authorize(trader), 'trader', 'grant_type', 'code'],
    ['a response type', () => authorize(shop, { response_type: 'id_token', nonce: 'n' }), 'shop', 'response_type', 'id_token'],
    ["a machine's scope", () => machine(robot, { scope: 'orders:read admin' }), 'robot', 'scope_unlisted', 'admin'],
    ["a device's scope", () => server.post('/oauth/device', tv, { scope: 'admin' }), 'tv', 'scope_unlisted', 'admin'],
    ['a resource', () => machine(robot, { resource: other }), 'robot', 'resource', other],
    ['an exchange', () => token(trader, { grant_type: EXCHANGE, subject_token: 'x', subject_token_type: 'urn:ietf:params:oauth:token-type:access_token' }), 'trader', 'exchange'],
    ['an unpushed request', () => authorize(pushing), 'pushing', 'par_required'],
    ['an unsigned request', () => authorize(signing), 'signing', 'signature_required'],
    ['no DPoP proof', () => machine(bound), 'bound', 'dpop'],
    ['a code', () => token(shop, { grant_type: 'authorization_code', code: 'x', redirect_uri: other }), 'shop', 'code'],
    ["a code's redirect URI", () => redeem(shop, {}, { redirect_uri: other }), 'shop', 'code_redirect_uri', other],
    ['a refresh token', () => token(shop, { grant_type: 'refresh_token', refresh_token: 'x' }), 'shop', 'refresh_token'],
    ['an access token', () => server.fetch('/oauth/userinfo', { headers: { authorization: 'Bearer x' } }), undefined, 'access_token'],
    ['prompt=none', () => authorize(shop, { prompt: 'none' }), 'shop', 'needs_person'],
    ['an unknown prompt', () => authorize(shop, { prompt: 'odd' }), 'shop', 'request', 'odd'],
    ['a revocation of nothing', () => server.post('/oauth/revoke', shop, {}), 'shop', 'request'],
    ['an introspection of nothing', () => server.post('/oauth/introspect', shop, {}), 'shop', 'request'],
    ["another's token", async () => server.post('/oauth/introspect', shop, { token: (await machine(robot)).body.access_token }), 'shop', 'introspection', ORDERS],
    ['a registration', () => register({ redirect_uris: ['nowhere'] }), undefined, 'request'],
    ['a wrong method', () => server.fetch('/oauth/token'), undefined, 'request'],
  ]) {
    it(`are logged once, with the cause, for ${what}`, async () => {
      const lines = await logged(send);
      expect(lines.map((line) => [line.msg, line.client_id, line.cause, line.value, line.setting])).to.eql([
        ['request refused', client_id, cause, value, SETTINGS[cause] ?? undefined],
      ]);
    });
  }

  it('name the value and the setting to the app, also in a signed response', async () => {
    const expected =
      "requested scope is not allowed for this client; the request sent admin (see the client's setting scope)";
    expect((await machine(robot, { scope: 'admin' })).body.error_description).to.equal(expected);
    expect(told(await authorize(shop, { scope: 'admin' }))).to.equal(expected);
    const { url } = await authorize(shop, { scope: 'admin', response_mode: 'jwt' });
    expect(decodeJwt(new URL(url).searchParams.get('response')).error_description).to.equal(expected);
  });

  it('name require_pkce where PKCE is missing, and say when it cannot be turned off', async () => {
    for (const [client, advice] of [
      [shop, "see the client's setting require_pkce"],
      [notes, 'require_pkce cannot be turned off'],
    ]) {
      const {
        client_id,
        redirect_uris: [redirect_uri],
      } = client;
      const pushed = await server.post('/oauth/par', client, {
        response_type: 'code',
        client_id,
        redirect_uri,
      });
      for (const text of [told(await authorize(client, NO_PKCE)), pushed.body.error_description])
        expect(text).to.include('PKCE').and.include(advice);
    }
  });

  it('meet a request of which no scope is left, rather than give it the defaults', async () => {
    const scope = 'groups offline_access';
    const [redirect_uri] = lax.redirect_uris;
    const pushed = await server.post('/oauth/par', lax, {
      response_type: 'code',
      client_id: 'lax',
      redirect_uri,
      scope,
    });
    expect(pushed.body.error).to.equal('invalid_scope');
    expect((await authorize(lax, { scope })).url.searchParams.get('error')).to.equal('invalid_scope');
  });

  it('keep a secret out of the log when a form is encoded wrongly, or Basic has it in place of the id', async () => {
    const lines = await logged(async () => {
      await machine({ client_id: 'robot&client_secret=hunter2' });
      await token(lax, { grant_type: 'password&username=ada&password=hunter2' });
      await machine(robot, { scope: 'orders:read;client_secret=hunter2' });
      await server.fetch('/oauth/token', {
        method: 'POST',
        headers: { authorization: `Basic ${btoa('hunter2:')}` },
        body: new URLSearchParams({ grant_type: 'client_credentials' }),
      });
    });
    expect(lines.map(({ value }) => value)).to.eql([
      'robot&client_secret=...',
      'password&username=...',
      'orders:read;client_secret=...',
      undefined,
    ]);
    expect(JSON.stringify(lines)).not.to.include('hunter2');
  });

  it('tell a stranger nothing of which clients and codes exist', async () => {
    const [wrong, unknown] = [
      await machine({ ...robot, client_secret: 'x' }),
      await machine({ client_id: 'x', client_secret: 'x' }),
    ];
    expect(wrong.body).to.eql(unknown.body);
    expect((await redeem(notes, {}, { code_verifier: 'v'.repeat(43) })).body).to.eql(
      (await redeem(notes, {}, { code: 'x' })).body,
    );
  });

  it('show the redirect URI that was sent, as text', async () => {
    const view = await authorize(shop, { redirect_uri: 'https://x.example/<b>cb</b>?tenant=1\u202e' });
    expect(view.dom.querySelector('.detail').text).to.include(
      'https://x.example/<b>cb</b>?tenant=1%E2%80%AE',
    );
    expect(view.has('b, a[href*="x.example"]')).to.equal(false);
  });

  it('keep tokens, codes and secrets out of the log, even from the wrong parameter', async () => {
    const { access_token, refresh_token } = (await redeem(shop)).body;
    const lines = await logged(async () => {
      await machine({ client_id: robot.client_secret, client_secret: 'robot' });
      await machine(robot, { scope: access_token });
      await machine(robot, { resource: refresh_token });
      await token(notes, { grant_type: 'refresh_token', refresh_token });
      await authorize(shop, { redirect_uri: 'https://me:hunter2@x.example/cb?key=hunter2' });
      await authorize(shop, { claims: 'hunter2' });
    });
    expect(lines).to.have.length(6);
    for (const secret of [
      robot.client_secret,
      access_token.slice(-20),
      access_token.slice(0, 20),
      refresh_token,
      'hunter2',
    ])
      expect(JSON.stringify(lines)).not.to.include(secret);
  });

  it("leave out a device's polling", async () => {
    const { device_code } = (await server.post('/oauth/device', tv, { scope: 'openid' })).body;
    const poll = async () => (await token(tv, { grant_type: DEVICE, device_code })).body.error;
    const lines = await logged(async () =>
      expect([await poll(), await poll()]).to.eql(['authorization_pending', 'slow_down']),
    );
    expect(lines).to.eql([]);
  });

  it('each have a remedy in every language, and a row in the manual', () => {
    const manual = readFileSync(new URL('../../docs/troubleshooting.md', import.meta.url), 'utf8');
    for (const cause of Object.keys(SETTINGS)) {
      expect(manual).to.include(`\`${cause}\``);
      for (const language of server.core.messages.languages)
        expect(server.core.messages.has(`admin.problems.causes.${cause}.remedy`, language), cause).to.equal(
          true,
        );
    }
  });

  describe('of a scope alone', () => {
    const scope = 'openid groups orders:write address';
    const dropped = async (work) => (await logged(work)).map(({ msg, cause, value }) => [msg, cause, value]);
    const withheld = ['scope dropped', 'scope_needs_role', 'orders:write'];
    const both = [['scope dropped', 'scope_unlisted', 'groups address'], withheld];

    it('are logged once for a sign-in by browser, by password and by device', async () => {
      const user = await server.addUser();
      expect(await dropped(() => redeem(shop, { scope }))).to.have.deep.members(both);
      const password = { grant_type: 'password', username: user.email, password: user.password, scope };
      expect(await dropped(() => token(lax, password))).to.have.deep.members(both);
      const device = async () =>
        server
          .visitor()
          .through((await server.post('/oauth/device', tv, { scope })).body.verification_uri_complete, user);
      expect(await dropped(device)).to.have.deep.members(both);
    });

    it('are logged at a refresh once the role is gone', async () => {
      const [app, user] = [await server.app(shop), await server.addUser({ roles: ['editor'] })];
      const { refresh_token } = await app.signIn(user, { scope: 'openid offline_access orders:write' });
      await server.core.accounts.update(user.id, { roles: [] });
      expect(await dropped(() => app.refresh(refresh_token))).to.eql([withheld]);
    });

    it('say why there is no refresh token', async () => {
      expect(await dropped(() => redeem(lax))).to.eql([
        ['scope dropped', 'scope_needs_refresh', 'offline_access'],
      ]);
    });
  });

  describe('for a client that need not use PKCE', () => {
    it('spare a sign-in without it', async () => {
      expect((await redeem(lax, NO_PKCE, { code_verifier: '' })).status).to.equal(200);
    });

    for (const [what, parameters, code_verifier, reason] of [
      ['a challenge with no verifier', {}, '', 'must be provided'],
      ['a wrong verifier', {}, 'v'.repeat(43), 'does not match'],
      ['a verifier with no challenge', NO_PKCE, 'v'.repeat(43), 'without a code_challenge'],
    ]) {
      it(`still meet ${what}`, async () => {
        const { status, body } = await redeem(lax, parameters, { code_verifier });
        expect(status).to.equal(400);
        expect(body.error_description).to.include(reason);
      });
    }
  });

  describe('hold in error_description only what RFC 6749 allows', () => {
    const unit = fc.oneof(
      fc.constantFrom(...'"\\\n\t“é中😀\x7F'),
      fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
    );
    const texts = fc.string({ unit, minLength: 1 });
    const inHeader = (text) => `"\\é${text.replace(/[^\x21-\x7E]/g, '')}`;
    const ofJson = async (response) => (await (await response).json()).error_description;
    const posted = (view) => view.dom.querySelector('[name=error_description]').getAttribute('value');
    const signed = (jwt) => decodeJwt(jwt).error_description;
    const wrong = (text, response_mode) => authorize(shop, { prompt: `x${text}`, response_mode });

    it('whatever the text', () => {
      fc.assert(
        fc.property(texts, (text) => ALLOWED.test(errorDescription(text))),
        { seed: 6749, numRuns: 1000 },
      );
    });

    // prettier-ignore
    for (const [where, ask] of Object.entries({
      'a redirect': async (text) => told(await wrong(text)),
      'a fragment': async (text) => new URLSearchParams(new URL((await wrong(text, 'fragment')).url).hash.slice(1)).get('error_description'),
      'a form post': async (text) => posted(await wrong(text, 'form_post')),
      'a signed response': async (text) => signed(new URL((await wrong(text, 'jwt')).url).searchParams.get('response')),
      'a signed form post': async (text) => signed((await wrong(text, 'form_post.jwt')).dom.querySelector('[name=response]').getAttribute('value')),
      'a token response': async (text) => (await machine(robot, { resource: text })).body.error_description,
      'an answer to an origin': async (text) => (await token(notes, {}, { origin: inHeader(text) })).body.error_description,
      'a challenge': async (text) => /error_description="(.*?)"(,|$)/.exec((await server.fetch('/oauth/userinfo', { headers: { authorization: `Bearer ${inHeader(text)}` } })).headers.get('www-authenticate'))[1],
      'a registration': (text) => ofJson(register({ redirect_uris: [other], grant_types: [text], subject_type: text })),
    })) {
      it(`in ${where}`, () =>
        fc.assert(fc.asyncProperty(texts, async (text) => void expect(await ask(text)).to.match(ALLOWED)), { seed: 6749, numRuns: 12 }));
    }
  });
});
