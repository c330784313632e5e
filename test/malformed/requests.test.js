import { expect } from 'chai';
import { apiSettings, call, operator } from '../api/support.js';
import { basic } from '../support/remote.js';
import { useServer } from '../support/server.js';
import { robot } from '../support/settings.js';
import { checkText } from './support.js';

const FORM = 'application/x-www-form-urlencoded';
const MULTIPART = 'multipart/form-data; boundary=b';
const part = (head, body) => `--b\r\nContent-Disposition: form-data; ${head}\r\n\r\n${body}\r\n`;
/** As bytes, without those that HTTP itself forbids. */
const asHeader = (text) =>
  Buffer.from(text)
    .toString('latin1')
    .replace(/[^\t\x20-\x7E\x80-\xFF]/g, '\xFF');

describe('a malformed request', () => {
  const server = useServer({
    ...apiSettings,
    throttles: { ...apiSettings.throttles, sign_in_failures: 'off' },
  });
  let token;
  beforeEach(async () => {
    ({ access_token: token } = (
      await server.post('/oauth/token', operator, { grant_type: 'client_credentials', scope: 'admin' })
    ).body);
  });

  /** Each request must get one of `statuses`, and a refusal must give its reason. */
  function answers(statuses, samples, send) {
    const holds = async (text) => {
      const response = await send(text);
      const body = await response.text();
      expect(response.status, body.slice(0, 300)).to.be.oneOf(statuses);
      if (response.status >= 400) expect(body, body).to.match(/"(error_description|detail)":"[^"]|<h1/);
    };
    return checkText(samples, holds, { runs: 15, long: 2, length: 10_000 });
  }
  const post = (path, authorization, type, body) =>
    server.fetch(path, { method: 'POST', headers: { authorization, 'content-type': type }, body });

  it('is answered whatever its Basic credentials hold, encoded or not', async () => {
    async function send(header) {
      const response = await post('/oauth/token', asHeader(header), FORM, 'grant_type=client_credentials');
      // Or wrong secrets would soon be refused unread.
      await server.clock.advance(61_000);
      return response;
    }
    await answers([200, 400, 401], [basic(robot)], send);
    await answers([200, 400, 401], [`robot:${robot.client_secret}`], (pair) =>
      send(`Basic ${Buffer.from(pair).toString('base64')}`),
    );
  });

  it('is answered whatever the form for a short path holds', async () => {
    await answers([200, 400, 401], ['grant_type=client_credentials&scope=orders%3Aread'], (body) =>
      post('/oauth/token', basic(robot), FORM, body),
    );
    await answers([200, 400, 401], [`token=${token}&token_type_hint=access_token`], (body) =>
      post('/oauth/introspect', basic(operator), FORM, body),
    );
  });

  it('is refused whatever is done to a bearer token that was never issued', async () => {
    const claims = ['{"alg":"ES256","typ":"at+jwt"}', '{"sub":"a"}', 'signature'];
    const samples = [
      'Bearer abc',
      `DPoP ${claims.map((text) => Buffer.from(text).toString('base64url')).join('.')}`,
    ];
    for (const path of ['/api/v1/users', '/oauth/userinfo'])
      await answers([400, 401], samples, (text) =>
        server.fetch(path, { headers: { authorization: asHeader(text) } }),
      );
  });

  it('gets a page whatever its cookies, languages and `next` hold', async () => {
    const stem = `sallyport-${new URL(server.issuer).port}`;
    const page = (query, headers) => server.fetch(`/register?${query}`, { headers });
    await answers([200], [`${stem}.session=abc; ${stem}.csrf="d"; ${stem}.locale=en`], (text) =>
      page('', { cookie: asHeader(text) }),
    );
    await answers([200], ['zh-Hant-TW;q=0.9, en;q=0.1, *'], (text) =>
      page('', { 'accept-language': asHeader(text) }),
    );
    await answers([200], ['/interaction/abc?app=shop'], (next) => page(new URLSearchParams({ next })));
  });

  for (const [type, sample] of [
    ['application/json', '{"email":"a@example.com","roles":["a"],"name":"Ada"}'],
    [FORM, 'email=b%40example.com&roles=a&name=Ada'],
    [MULTIPART, `${part('name="username"', 'ada')}${part('name="roles"; filename="a"', 'a')}--b--\r\n`],
  ]) {
    it(`is answered whatever its ${type} holds`, () =>
      answers([201, 400, 409, 415], [sample], (body) =>
        post('/api/v1/users', `Bearer ${token}`, type, body),
      ));
  }

  it('is refused if its JSON is nested without end', async () => {
    for (const depth of [1000, 2500, 20_000]) {
      const body = `{"client_id":"a","jwks":{"keys":[{"a":${'['.repeat(depth)}${']'.repeat(depth)}}]}}`;
      expect((await post('/api/v1/clients', `Bearer ${token}`, 'application/json', body)).status).to.equal(
        400,
      );
    }
  });

  it('is refused by every listing if its cursor was never given out', async () => {
    for (const path of ['/users', '/clients', '/resources', '/webhooks']) {
      const { body } = await call(server, `GET ${path}?cursor=zzz!`, { token });
      expect(body.code, path).to.equal('invalid_cursor');
    }
  });
});
