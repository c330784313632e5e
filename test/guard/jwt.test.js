import { expect } from 'chai';
import { allowAny } from 'sallyport/guard';
import { closeServers } from './api.js';
import { AUDIENCE, newKey, startIssuer } from './issuer.js';

const MINUTE = 60_000;

describe("the guard's JWT authenticator", () => {
  let issuer, api;
  beforeEach(async () => {
    issuer = await startIssuer();
    api = await issuer.api(issuer.jwt());
  });
  afterEach(closeServers);
  const statusWith = async (...given) => api.status('/', { token: await issuer.token(...given) });

  it('gives a person or a machine', async () => {
    const token = await issuer.token({ scope: 'a b', roles: ['editor'], aud: ['urn:other', AUDIENCE] });
    const { principal } = (await api('/', { token })).body;
    expect(principal).to.deep.include({
      subject: 'ada',
      clientId: 'shop',
      isMachine: false,
      scopes: ['a', 'b'],
      roles: ['editor'],
    });
    expect(
      (await api('/', { token: await issuer.token({ sub: 'shop' }) })).body.principal.isMachine,
    ).to.equal(true);
  });

  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const swapPart = async (index, value) =>
    (await issuer.token()).split('.').with(index, part(value)).join('.');
  const forgeries = {
    'for another audience': () => issuer.token({ aud: 'https://other.example.com' }),
    'with no audience': () => issuer.token({ aud: undefined }),
    'of another issuer': () => issuer.token({ iss: 'https://other.example.com' }),
    'that is an ID token': () => issuer.token({}, { typ: 'JWT' }),
    'with no type': () => issuer.token({}, { typ: undefined }),
    'that never expires': () => issuer.token({ exp: undefined }),
    'not yet valid': () => issuer.token({ nbf: issuer.clock.now() / 1000 + 60 }),
    'whose subject is no text': () => issuer.token({ sub: 7 }),
    'signed by another key': async () => issuer.token({}, { key: await newKey(), kid: issuer.keys[0].kid }),
    'signed with the public key as an HMAC secret': () => {
      const { jwk, kid } = issuer.keys[0];
      return issuer.token({}, { key: { alg: 'HS256', kid, privateKey: Buffer.from(JSON.stringify(jwk)) } });
    },
    'with alg none': async () => (await swapPart(0, { alg: 'none', typ: 'at+jwt' })).replace(/[^.]+$/, ''),
    'with altered claims': () =>
      swapPart(1, { iss: issuer.url, aud: AUDIENCE, sub: 'a', client_id: 'b', exp: 9e9 }),
    'with a header that is no object': () => swapPart(0, null),
    'that is opaque': () => 'abc',
    'with a space': () => 'a b',
  };
  for (const [name, make] of Object.entries(forgeries)) {
    it(`refuses a token ${name}, even on a public route`, async () => {
      const open = await issuer.api(issuer.jwt(), { permit: allowAny });
      const { status, body, challenge } = await open('/', { token: await make() });
      expect([status, body.code]).to.eql([401, 'invalid_token']);
      expect(challenge).to.match(
        /^Bearer realm="api", error="invalid_token", error_description="[^"]+", DPoP /,
      );
    });
  }

  it('refuses a token from the moment it expires, or after the tolerance', async () => {
    const [token, lenient] = [await issuer.token(), await issuer.api(issuer.jwt({ clockTolerance: '5s' }))];
    issuer.clock.advance(15 * MINUTE);
    expect((await api('/', { token })).body.code).to.equal('token_expired');
    expect(await lenient.status('/', { token })).to.equal(200);
  });

  it("takes each of Sallyport's algorithms, unless the list is narrowed", async () => {
    issuer.keys = await Promise.all(['ES256', 'RS256', 'PS256', 'EdDSA'].map(newKey));
    const statuses = () => Promise.all(issuer.keys.map((key) => statusWith({}, { key })));
    expect(await statuses()).to.eql([200, 200, 200, 200]);
    api = await issuer.api(issuer.jwt({ algorithms: ['ES256'] }));
    expect(await statuses()).to.eql([200, 401, 401, 401]);
  });

  it('learns a new key when it is used, and drops a withdrawn one in five minutes', async () => {
    const [old, next] = [issuer.keys[0], await newKey()];
    expect(await statusWith()).to.equal(200);
    issuer.keys = [next, old];
    issuer.clock.advance(1000);
    expect([await statusWith(), await statusWith({}, { key: old })]).to.eql([200, 200]);
    issuer.keys = [next];
    issuer.clock.advance(5 * MINUTE);
    expect(await statusWith({}, { key: old })).to.equal(401);
  });

  it('fetches the keys once for a burst of made-up key ids', async () => {
    const statuses = await Promise.all(
      Array.from({ length: 20 }, (_, n) => statusWith({}, { kid: `k${n}` })),
    );
    expect(new Set(statuses)).to.eql(new Set([401]));
    expect(issuer.count('/jwks')).to.equal(1);
  });

  it('answers 503 until the issuer is up, then rides out an outage of under an hour', async () => {
    issuer.down = true;
    expect(await statusWith()).to.equal(503);
    expect(issuer.faults[0]).to.include('openid-configuration did not answer');
    issuer.down = false;
    issuer.clock.advance(1000);
    expect(await statusWith()).to.equal(200);
    issuer.down = true;
    issuer.clock.advance(59 * MINUTE);
    expect([await statusWith(), await statusWith({}, { kid: 'new' })]).to.eql([200, 503]);
    issuer.clock.advance(MINUTE);
    expect(await statusWith()).to.equal(503);
  });

  it('distrusts discovery that names another issuer, and can do without it', async () => {
    issuer.name = 'https://other.example.com';
    expect(await statusWith()).to.equal(503);
    expect(issuer.faults[0]).to.include('calls itself "https://other.example.com"');
    api = await issuer.api(issuer.jwt({ jwksUri: `${issuer.url}/jwks` }));
    expect(await statusWith()).to.equal(200);
  });

  it('leaves opaque tokens and those of other issuers to the next authenticator', async () => {
    const other = await startIssuer();
    api = await issuer.api([issuer.jwt(), other.jwt(), issuer.introspection()]);
    issuer.active.set('opaque', { aud: AUDIENCE, client_id: 'job' });
    expect(await api.status('/', { token: await other.token() })).to.equal(200);
    expect((await api('/', { token: 'opaque' })).body.principal).to.include({
      subject: 'job',
      isMachine: true,
    });
    expect(await statusWith({ exp: 1 })).to.equal(401);
    expect(issuer.count('/introspect')).to.equal(1);
  });
});
