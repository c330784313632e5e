import { expect } from 'chai';
import { generateKeyPair } from 'jose';
import { HOUR } from '../../../dist/base/clock.js';
import { useServer } from '../../support/server.js';
import { STAND_IN_CLIENT, startStandIn } from './stand-in.js';

describe('upstreams, against a stand-in', () => {
  let standIn;
  const server = useServer(async () => {
    standIn = await startStandIn();
    const { origin } = standIn;
    const upstreams = [
      { id: 'google', preset: 'google', issuer: origin },
      { id: 'microsoft', preset: 'microsoft', base_url: origin },
      { id: 'contoso', preset: 'microsoft', base_url: origin, tenant: 'contoso.example', trust_email: true },
      { id: 'github', preset: 'github', base_url: origin },
      { id: 'plain', issuer: origin },
      { id: 'flaky', issuer: origin, timeout: '1s' },
    ];
    return { upstreams: upstreams.map((one) => ({ ...one, ...STAND_IN_CLIENT })) };
  });
  after(() => standIn.stop());

  const setOut = async (id, fields, visitor = server.visitor()) =>
    visitor.submit(await visitor.open('/sign-in'), fields, { form: `form[action$="/${id}/start"]` });
  async function arrive(id, person, fields) {
    const visitor = server.visitor();
    return visitor.open(standIn.grant((await setOut(id, fields, visitor)).url, person));
  }
  const known = async (email) => Boolean(await server.core.accounts.findByLogin(email));
  const claims = (sub, more) => ({
    claims: { iss: standIn.origin, sub, email: `${sub}@example.com`, email_verified: true, ...more },
  });
  const tenant = (sub, tid, more) => claims(sub, { iss: `${standIn.origin}/${tid}/v2.0`, tid, ...more });
  const octocat = (id, login, verified = true) => ({
    '/api/v3/user': { id, login, name: null },
    '/api/v3/user/emails': [
      { email: 'spare@example.com', primary: false, verified: true },
      { email: `${login}@example.com`, primary: true, verified },
    ],
  });

  it('discovers when first needed, survives an outage, and keeps the result for an hour', async () => {
    expect(standIn.discoveries).to.equal(0);
    for (const mode of ['down', 'silent']) {
      standIn.mode = mode;
      const view = await setOut('flaky');
      expect(view.text).to.include('flaky cannot be reached');
      expect(view.link('Back to sign-in')).to.equal(`${server.issuer}/sign-in`);
    }
    standIn.mode = undefined;
    for (const [wait, count] of [
      [0, 1],
      [0, 1],
      [HOUR, 2],
    ]) {
      server.clock.advance(wait);
      expect((await setOut('flaky')).url.pathname).to.equal('/authorize');
      expect(standIn.discoveries).to.equal(count);
    }
  });

  it('asks each preset for as fresh a sign-in as it offers', async () => {
    const prompts = [];
    for (const id of ['google', 'microsoft', 'github'])
      prompts.push((await setOut(id, { again: '1' })).url.searchParams.get('prompt'));
    expect(prompts).to.eql(['select_account', 'login', 'select_account']);
  });

  it('needs auth_time for a fresh sign-in, except from a preset', async () => {
    await arrive('google', claims('gail'));
    expect(await known('gail@example.com')).to.equal(true);
    expect((await arrive('google', claims('gail'), { again: '1' })).status).to.equal(200);
    expect((await arrive('plain', claims('gail'), { again: '1' })).text).to.include('needs a fresh sign-in');
  });

  it('refuses an ID token with the wrong nonce, audience, issuer or key, and logs none of it', async () => {
    const { privateKey: key } = await generateKeyPair('RS256');
    const wrong = [{ nonce: 'other' }, { aud: 'other' }, { iss: `${standIn.origin}/other` }].map((more) =>
      claims('mallory', more),
    );
    for (const person of [...wrong, { ...claims('mallory'), key }])
      expect((await arrive('plain', person)).text).to.include('did not confirm who you are');
    expect(await known('mallory@example.com')).to.equal(false);
    expect(JSON.stringify(server.logs)).to.include('nonce').and.not.include('mallory');
  });

  it('reads userinfo when the ID token has no address, for the same subject only', async () => {
    const person = (sub) => ({
      claims: { iss: standIn.origin, sub: 'uma' },
      '/userinfo': claims(sub).claims,
    });
    expect((await arrive('plain', person('other'))).status).to.equal(502);
    await arrive('plain', person('uma'));
    expect(await known('uma@example.com')).to.equal(true);
  });

  it("takes Microsoft's address only with xms_edov, and keeps tenants apart", async () => {
    await arrive('microsoft', tenant('mia', 'tenant-a', { xms_edov: true }));
    expect(await known('mia@example.com')).to.equal(true);
    expect((await arrive('microsoft', tenant('mia', 'tenant-b'))).heading).to.equal('One more step');
    expect((await arrive('microsoft', tenant('mia', 'tenant-a', { tid: 'tenant-b' }))).status).to.equal(502);
  });

  it("gives a new account the upstream's picture and details where they are sound, and never changes them", async () => {
    const picture = 'https://example.com/pia.png';
    const said = {
      picture,
      given_name: 'Pia',
      website: 'javascript:1',
      address: { country: 'NZ', planet: 3 },
    };
    await arrive('google', claims('pia', said));
    await arrive('google', claims('pia', { picture: `${picture}?new` }));
    await arrive('github', {
      ...octocat(9, 'cat'),
      '/api/v3/user': { id: 9, login: 'cat', avatar_url: picture, blog: '' },
    });
    const profileOf = async (name) => (await server.core.accounts.findByLogin(`${name}@example.com`)).profile;
    expect(await profileOf('pia')).to.eql({ picture, givenName: 'Pia', address: { country: 'NZ' } });
    expect(await profileOf('cat')).to.eql({ picture });
  });

  it('admits one tenant alone when one is named', async () => {
    expect((await arrive('contoso', tenant('carl', 'tenant-b'))).status).to.equal(502);
    await arrive('contoso', tenant('carl', 'tenant-a'));
    expect(await known('carl@example.com')).to.equal(true);
  });

  it('knows a GitHub user by id, with the primary address if that is verified', async () => {
    await arrive('github', { ...octocat(1, 'octo'), query: { iss: `${standIn.origin}/login/oauth` } });
    expect(await known('octo@example.com')).to.equal(true);
    expect((await arrive('github', octocat(1, 'renamed'))).text).to.include('octo@example.com');
    expect((await arrive('github', octocat(2, 'octo', false))).heading).to.equal('One more step');
    expect((await arrive('github', { '/api/v3/user': { id: 3, login: 'shy' } })).heading).to.equal(
      'One more step',
    );
  });

  it("sees GitHub's refusal with status 200, and logs its code", async () => {
    const view = await arrive('github', { ...octocat(4, 'late'), query: { code: 'expired' } });
    expect(view.text).to.include('GitHub did not confirm');
    expect(JSON.stringify(server.logs))
      .to.include('bad_verification_code')
      .and.not.include(STAND_IN_CLIENT.client_secret);
  });
});
