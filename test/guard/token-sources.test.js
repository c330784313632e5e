import { expect } from 'chai';
import { describeAdapters } from './api.js';
import { startIssuer } from './issuer.js';

describeAdapters('where the guard finds a token', (start) => {
  let issuer, token;
  beforeEach(async () => {
    issuer = await startIssuer();
    token = await issuer.token();
  });
  const apiWith = (sources) => start(issuer.options(issuer.jwt(sources)));
  const form = () => ({ method: 'POST', body: new URLSearchParams({ access_token: token }) });

  it('is by default only after Bearer, in any letter case', async () => {
    const api = await apiWith({});
    expect(await api.status('/', { headers: { authorization: `bEARER  ${token}` } })).to.equal(200);
    for (const init of [{ headers: { authorization: `JWT ${token}`, cookie: `access=${token}` } }, form()]) {
      const { body, challenge } = await api(`/?access_token=${token}`, init);
      expect(body).to.include({ status: 401, code: 'not_authenticated' });
      expect(challenge).to.match(/^Bearer realm="api", DPoP realm="api", algs="[^"]+"$/);
    }
  });

  it('may be after another prefix, which the challenge names', async () => {
    const api = await apiWith({ prefixes: ['JWT'] });
    expect(await api.status('/', { headers: { authorization: `JWT ${token}` } })).to.equal(200);
    expect((await api('/', { token })).challenge).to.match(/^JWT realm="api"/);
  });

  it('may be a form field, but not as well as the header, nor in JSON', async () => {
    const api = await apiWith({ formField: 'access_token' });
    expect(await api.status('/', form())).to.equal(200);
    expect((await api('/', { ...form(), token })).body).to.include({ status: 400, code: 'invalid_request' });
    const json = {
      body: JSON.stringify({ access_token: token }),
      headers: { 'content-type': 'application/json' },
    };
    expect(await api.status('/', { method: 'POST', ...json })).to.equal(401);
  });

  it('may be a cookie, which changes things only from a trusted origin', async () => {
    const api = await apiWith({ cookie: 'access', trustedOrigins: ['https://shop.example.com/'] });
    const cookie = `no_access=x; access=${token}`;
    const post = (headers) => api('/', { method: 'POST', headers: { cookie, ...headers } });
    expect(await api.status('/', { headers: { cookie, 'sec-fetch-site': 'cross-site' } })).to.equal(200);
    for (const headers of [
      { origin: api.url },
      { origin: 'https://shop.example.com' },
      { 'sec-fetch-site': 'same-origin' },
      { origin: 'https://other.example.com', authorization: `Bearer ${token}` },
    ]) {
      expect((await post(headers)).status).to.equal(200);
    }
    for (const headers of [
      {},
      { origin: 'null' },
      { origin: 'https://a.example.com', 'sec-fetch-site': 'same-site' },
    ]) {
      expect((await post(headers)).body).to.include({ status: 403, code: 'csrf_failed' });
    }
  });
});
