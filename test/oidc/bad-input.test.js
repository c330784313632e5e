import { expect } from 'chai';
import fc from 'fast-check';
import { basic } from '../support/remote.js';
import { useServer } from '../support/server.js';
import { robot, shop } from '../support/settings.js';

const FORM = 'application/x-www-form-urlencoded';

describe('bad input', function () {
  this.timeout(120_000);
  const server = useServer({ throttles: { client_failures: 'off' } });
  const send = (path, body, headers) =>
    server.fetch(path, {
      method: 'POST',
      body,
      redirect: 'manual',
      headers: { 'content-type': FORM, authorization: basic(robot), ...headers },
    });

  it('gets an OAuth error in JSON from the protocol endpoints', async () => {
    for (const path of ['/oauth/token', '/oauth/introspect', '/oauth/revoke']) {
      for (const [body, headers] of [
        [`token=${'x'.repeat(100_000)}`],
        ['{"token":"x"}', { 'content-type': 'application/json' }],
        ['token=a&token=b&grant_type=client_credentials&grant_type=client_credentials'],
        ['', { accept: 'text/html, */*;q=0.2' }],
        ['token=x', { authorization: 'Basic !!!' }],
      ]) {
        const response = await send(path, body, headers);
        expect([response.status, (await response.json()).error], `${path} ${body.slice(0, 40)}`).to.eql([
          400,
          'invalid_request',
        ]);
      }
    }
  });

  it('gets a page that names the cause from forms', async () => {
    for (const path of ['/sign-in', '/oauth/authorize']) {
      const large = await send(path, `a=${'x'.repeat(100_000)}`);
      expect([large.status, (await large.text()).includes('too large')]).to.eql([413, true]);
      expect((await send(path, '{}', { 'content-type': 'application/json' })).status).to.equal(415);
      expect((await send(path, 'not gzip', { 'content-encoding': 'gzip' })).status).to.equal(400);
    }
    const visitor = server.visitor();
    const view = await visitor.submit(await visitor.open('/sign-in'), {
      identifier: ['a', 'b'],
      password: 'x',
    });
    expect([view.status, view.text.includes('more than once')]).to.eql([400, true]);
  });

  it('sends a repeated authorization parameter back as invalid_request', async () => {
    const { url } = await (await server.app(shop)).begin({ scope: ['openid', 'email'] });
    expect((await server.visitor().open(url)).url.searchParams.get('error')).to.equal('invalid_request');
  });

  it('takes a long state, but stores no request of any size', async () => {
    const app = await server.app(shop);
    expect(
      (await app.signIn(await server.addUser(), { state: '{"a":[]}'.repeat(400) })).access_token,
    ).to.be.a('string');
    const { url } = await server.visitor().open((await app.begin({ nonce: 'x'.repeat(8000) })).url);
    expect(url.searchParams.get('error_description')).to.include('longer than 8000');
  });

  it('never causes a 500', async () => {
    const visitor = server.visitor();
    const app = await server.app(shop);
    await app.signIn(await server.addUser(), {}, visitor);
    const names = [
      'client_id',
      'scope',
      'resource',
      'state',
      'redirect_uri',
      'prompt',
      'max_age',
      'login_hint',
      'id_token_hint',
      'ui_locales',
      'response_mode',
      'post_logout_redirect_uri',
      'token',
      'code',
      'refresh_token',
      'next',
      'app',
      'restart',
      'request',
      'request_uri',
      'client_assertion',
    ];
    const odd = fc.constantFrom(
      '',
      '__proto__',
      'constructor',
      '\0',
      '//',
      '/\\',
      '/%',
      'a.b.c',
      'e30.e30.',
      '$ne',
      '{{app}}',
      'shop',
      'none',
      '-1',
      'x'.repeat(3000),
    );
    const pairs = fc.array(
      fc.tuple(fc.constantFrom(...names), fc.oneof(odd, fc.string({ unit: 'binary' }))),
      { minLength: 1, maxLength: 3 },
    );
    const property = fc.asyncProperty(pairs, fc.boolean(), async (extra, repeat) => {
      const { url } = await app.begin();
      for (const [name, value] of extra) url.searchParams[repeat ? 'append' : 'set'](name, value);
      const query = new URLSearchParams(extra);
      const answers = await Promise.all([
        visitor.open(url),
        server.visitor().open(url),
        ...['/oauth/logout', '/sign-in', '/interaction/x', '/interaction/x/continue', '/setup', '/reset'].map(
          (path) => visitor.open(`${path}?${query}`),
        ),
        ...['refresh_token', 'authorization_code'].map((type) =>
          send('/oauth/token', `grant_type=${type}&${query}`, { authorization: basic(shop) }),
        ),
        send('/oauth/token', `grant_type=client_credentials&${query}`),
        send('/oauth/introspect', query.toString()),
      ]);
      for (const answer of answers) expect(answer.status, String(answer.url)).to.be.below(500);
    });
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 40) });
  });
});

describe('a flood of authorizations', () => {
  const server = useServer({ throttles: { interactions: '2/m' } });

  it('is limited per address', async () => {
    const { url } = await (await server.app(shop)).begin();
    const open = async () => (await server.visitor().open(url)).status;
    expect([await open(), await open(), await open()]).to.eql([200, 200, 429]);
  });
});
