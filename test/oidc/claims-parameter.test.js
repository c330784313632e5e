import { expect } from 'chai';
import { MULTI } from '../support/factors.js';
import { useServer } from '../support/server.js';
import { shop } from '../support/settings.js';

const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const client = { ...shop, grant_types: ['authorization_code', 'refresh_token', DEVICE] };

describe('the claims parameter', () => {
  const server = useServer({ clients: [client] });
  let user, app, visitor;
  const begin = (claims, more) =>
    app.begin({ scope: 'openid offline_access', claims: JSON.stringify(claims), ...more });
  beforeEach(async () => {
    [user, app, visitor] = [
      await server.addUser({ name: 'Ada' }),
      await server.app(client),
      server.visitor(),
    ];
    await server.core.accounts.update(user.id, { profile: { name: 'Ada', phone: '+44 20 7946 0000' } });
    await app.signIn(user, { scope: 'openid offline_access' }, visitor);
  });

  it('gives just the claims named, each where it was asked for, once their scope is consented to', async () => {
    const claims = {
      id_token: { email: null },
      userinfo: { name: { essential: true }, phone_number: null, unknown: null },
    };
    const silent = await visitor.open((await begin(claims, { prompt: 'none' })).url);
    expect(silent.url.searchParams.get('error')).to.equal('consent_required');
    const flow = await begin(claims);
    const consent = await visitor.open(flow.url);
    expect(consent.text).to.include('See your name').and.include('See your email').and.not.include('phone');
    const first = await flow.finish(await visitor.submit(consent, { decision: 'allow' }));
    for (const tokens of [first, await app.refresh(first.refresh_token)]) {
      expect(tokens.scope).to.equal('openid offline_access');
      expect(tokens.claims())
        .to.include({ email: user.email })
        .and.not.have.any.keys('name', 'email_verified');
      expect(await app.userinfo(tokens.access_token)).to.eql({ sub: user.id, name: 'Ada' });
    }
  });

  it('works for a device, and keeps it to the person that it names', async () => {
    const ask = async (claims) =>
      (await server.post('/oauth/device', client, { scope: 'openid', claims: JSON.stringify(claims) })).body;
    const device = await ask({ userinfo: { email: null } });
    await visitor.through(device.verification_uri_complete);
    const { body } = await server.post('/oauth/token', client, {
      grant_type: DEVICE,
      device_code: device.device_code,
    });
    expect(await app.userinfo(body.access_token)).to.eql({ sub: user.id, email: user.email });
    const other = await ask({ id_token: { sub: { value: 'somebody-else' } } });
    expect((await visitor.open(other.verification_uri_complete)).text).to.include('another account');
  });

  it('gives no code for another sub, or without the acr that it demands', async () => {
    const errorFor = async (id_token) =>
      (await visitor.open((await begin({ id_token }, { prompt: 'none' })).url)).url.searchParams.get('error');
    expect(await errorFor({ sub: { value: user.id } })).to.equal(null);
    expect(await errorFor({ sub: { value: 'somebody-else' } })).to.equal('login_required');
    expect(await errorFor({ acr: { essential: true, values: [MULTI] } })).to.equal('interaction_required');
  });

  it('refuses what is not such JSON, and survives odd members', async () => {
    for (const claims of ['{', '[]', '{"id_token":1}'])
      expect(
        (await visitor.open((await begin({}, { claims })).url)).url.searchParams.get('error'),
        claims,
      ).to.equal('invalid_request');
    const odd =
      '{"id_token":{"__proto__":{"a":1},"sub":{"value":7},"acr":{"values":"x"},"constructor":null}}';
    expect(
      (await visitor.open((await begin({}, { claims: odd })).url)).url.searchParams.has('code'),
    ).to.equal(true);
  });
});
