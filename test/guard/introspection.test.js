import { expect } from 'chai';
import { closeServers } from './api.js';
import { startIssuer } from './issuer.js';

describe("the guard's introspection authenticator", () => {
  let issuer, token;
  beforeEach(async () => {
    issuer = await startIssuer();
    token = await issuer.token();
  });
  afterEach(closeServers);

  it('sees a revocation at once', async () => {
    const api = await issuer.api(issuer.introspection());
    expect((await api('/', { token })).body.principal).to.deep.include({ subject: 'ada', scopes: ['read'] });
    issuer.active.delete(token);
    expect((await api('/', { token })).body).to.include({ status: 401, code: 'invalid_token' });
  });

  it('refuses an active token with no audience, another audience or another issuer', async () => {
    const api = await issuer.api(issuer.introspection());
    for (const claims of [
      { aud: undefined },
      { aud: 'https://api.example.com.test' },
      { iss: 'urn:other' },
    ]) {
      expect(await api.status('/', { token: await issuer.token(claims) })).to.equal(401);
    }
  });

  it('with a cache, asks once for simultaneous requests and again when the time is up', async () => {
    const api = await issuer.api(issuer.introspection({ cache: '10s' }));
    await Promise.all(Array.from({ length: 10 }, () => api('/', { token })));
    issuer.active.delete(token);
    issuer.clock.advance(9999);
    expect([await api.status('/', { token }), issuer.count('/introspect')]).to.eql([200, 1]);
    issuer.clock.advance(1);
    expect(await api.status('/', { token })).to.equal(401);
  });

  it('caches no token past its expiry', async () => {
    const api = await issuer.api(issuer.introspection({ cache: '1h' }));
    expect(await api.status('/', { token })).to.equal(200);
    issuer.clock.advance(900_000);
    expect((await api('/', { token })).body.code).to.equal('token_expired');
  });

  it('answers 503 while the server is unreachable, and does not cache that', async () => {
    const api = await issuer.api(
      issuer.introspection({ cache: '10s', endpoint: `${issuer.url}/introspect` }),
    );
    issuer.down = true;
    const { status, body, headers, challenge } = await api('/', { token });
    expect([status, body.code, headers.get('retry-after'), challenge]).to.eql([
      503,
      'unavailable',
      '2',
      null,
    ]);
    issuer.down = false;
    expect(await api.status('/', { token })).to.equal(200);
  });

  it('answers 503 when its own secret is wrong, and tells only the operator why', async () => {
    const api = await issuer.api(issuer.introspection({ clientSecret: 'wrong' }));
    const { status, body } = await api('/', { token });
    expect(status).to.equal(503);
    expect(JSON.stringify(body)).not.to.include('invalid_client');
    expect(issuer.faults).to.eql([`${issuer.url}/introspect answered 401 "invalid_client"`]);
  });
});
