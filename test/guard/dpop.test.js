import { hash, randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { calculateJwkThumbprint, exportJWK, SignJWT } from 'jose';
import { isAuthenticated } from 'sallyport/guard';
import { closeServers, startApi } from './api.js';
import { newKey, startIssuer } from './issuer.js';

for (const kind of ['jwt', 'introspection']) {
  describe(`a DPoP-bound token at the guard's ${kind} authenticator`, () => {
    let issuer, api, key, token;
    const authenticator = (options) =>
      issuer[kind]({ ...(kind === 'introspection' && { cache: '1h' }), ...options });
    beforeEach(async () => {
      [issuer, key] = [await startIssuer(), await newKey()];
      token = await issuer.token({ cnf: { jkt: await calculateJwkThumbprint(key.jwk) } });
      api = await issuer.api(authenticator({ cookie: 'access' }));
    });
    afterEach(closeServers);

    async function proof(claims = {}, { signer = key, ...header } = {}) {
      const usual = { htm: 'GET', htu: `${api.url}/`, iat: issuer.clock.now() / 1000, jti: randomUUID() };
      const dpop = await new SignJWT({ ...usual, ath: hash('sha256', token, 'base64url'), ...claims })
        .setProtectedHeader({ alg: 'ES256', typ: 'dpop+jwt', jwk: signer.jwk, ...header })
        .sign(signer.privateKey);
      return { headers: { authorization: `DPoP ${token}`, dpop } };
    }

    it('is taken with a proof, and never as a bearer or a cookie', async () => {
      expect(await api.status('/?page=2', await proof())).to.equal(200);
      const { dpop } = (await proof()).headers;
      for (const init of [
        { token },
        { token, headers: { dpop } },
        { headers: { cookie: `access=${token}`, dpop } },
      ]) {
        expect((await api('/', init)).body).to.include({ status: 401, code: 'invalid_token' });
      }
    });

    it('is refused with a proof that is wrong in any one way', async () => {
      const now = issuer.clock.now() / 1000;
      for (const init of [
        { headers: { authorization: `DPoP ${token}` } },
        { headers: { authorization: `DPoP ${token}`, dpop: 'a.b.c' } },
        await proof({ htm: 'POST' }),
        await proof({ htu: `${api.url}/other` }),
        await proof({ htu: 'https://other.example.com/' }),
        await proof({ ath: 'other' }),
        await proof({ iat: now - 61 }),
        await proof({ iat: now + 61 }),
        await proof({ iat: undefined }),
        await proof({ jti: undefined }),
        await proof({}, { typ: 'JWT' }),
        await proof({}, { jwk: await exportJWK(key.privateKey) }),
        await proof({}, { signer: await newKey(), jwk: key.jwk }),
      ]) {
        const { body, challenge } = await api('/', init);
        expect(body).to.include({ status: 401, code: 'invalid_dpop_proof' });
        expect(challenge).to.match(/^Bearer realm="api", DPoP .*error="invalid_dpop_proof"/);
      }
      expect((await api('/', await proof({}, { signer: await newKey() }))).body.detail).to.include(
        'another key',
      );
    });

    it('passes once of 20 at once with one proof, and not later', async () => {
      const init = await proof({ iat: issuer.clock.now() / 1000 + 60 });
      const statuses = await Promise.all(Array.from({ length: 20 }, () => api.status('/', init)));
      expect(statuses.sort()).to.eql([200, ...Array(19).fill(401)]);
      issuer.clock.advance(120_000);
      expect((await api('/', init)).body.detail).to.include('used before');
    });

    it('is no replay when one request passes two guards', async () => {
      const routes = { '/': { authenticate: authenticator() } };
      api = await startApi(issuer.options(authenticator()), routes, { outer: { permit: isAuthenticated } });
      expect(await api.status('/', await proof())).to.equal(200);
    });

    it('is checked against baseUrl when there is one', async () => {
      api = await issuer.api(authenticator(), { baseUrl: 'https://API.example.com:443/shop/' });
      expect(await api.status('/', await proof())).to.equal(401);
      expect(await api.status('/', await proof({ htu: 'https://api.example.com/shop/' }))).to.equal(200);
    });

    it('can be required, and an unbound token cannot pose as one', async () => {
      const strict = await issuer.api(authenticator({ requireDpop: true }));
      token = await issuer.token();
      expect(await api.status('/', await proof())).to.equal(401);
      expect((await strict('/', { token })).challenge).to.match(/^DPoP .*error="invalid_token"/);
    });

    it('is refused when its binding cannot be checked', async () => {
      for (const claims of [{ cnf: { kid: 'a' } }, { cnf: 'a' }, { cnf: null }, { token_type: 'DPoP' }]) {
        expect(await api.status('/', { token: await issuer.token(claims) })).to.equal(401);
      }
    });
  });
}
