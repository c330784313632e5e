import { generateKeyPairSync } from 'node:crypto';
import { expect } from 'chai';
import { importSPKI, jwtVerify } from 'jose';
import { useChromium } from '../../support/chromium.js';
import { useServer } from '../../support/server.js';
import { STAND_IN_CLIENT, startStandIn } from './stand-in.js';

const { publicKey, privateKey } = generateKeyPairSync('ec', {
  namedCurve: 'P-256',
  publicKeyEncoding: { type: 'spki', format: 'pem' },
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
});
const user = JSON.stringify({ name: { firstName: 'Zoë', lastName: 'Ng' }, email: 'victim@example.com' });

describe('Sign in with Apple, against a stand-in', () => {
  let standIn;
  const server = useServer(async () => {
    standIn = await startStandIn();
    const issuer = standIn.origin;
    standIn.takesSecret = async (secret) => {
      const expected = { issuer: 'TEAM', subject: 'ours', audience: issuer, requiredClaims: ['iat', 'exp'] };
      return (
        (await jwtVerify(secret, await importSPKI(publicKey, 'ES256'), expected)).protectedHeader.kid ===
        'KEY'
      );
    };
    const apple = { client_id: 'ours', team_id: 'TEAM', key_id: 'KEY', private_key: privateKey };
    return {
      upstreams: [
        { id: 'apple', preset: 'apple', issuer, ...apple },
        { id: 'plain', issuer, ...STAND_IN_CLIENT },
      ],
    };
  });
  after(() => standIn.stop());

  const person = (sub, query, more) => ({
    claims: { iss: standIn.origin, sub, email: `${sub}@example.com`, email_verified: 'true', ...more },
    query,
  });
  const setOut = async (visitor) =>
    (await visitor.submit(await visitor.open('/sign-in'), {}, { form: 'form[action$="/apple/start"]' })).url;
  /** As a browser posts from another site: with no cookie. */
  const post = (body, id = 'apple') =>
    server.fetch(`/upstream/${id}/callback`, {
      method: 'POST',
      body,
      redirect: 'manual',
      headers: { 'sec-fetch-site': 'cross-site' },
    });
  async function wayBack(visitor, who) {
    const response = await post(new URL(standIn.grant(await setOut(visitor), who)).searchParams);
    expect([response.status, response.headers.getSetCookie()]).to.eql([303, []]);
    return response.headers.get('location');
  }
  const arrive = async (who, visitor = server.visitor()) => visitor.open(await wayBack(visitor, who));
  const accountOf = (sub) => server.core.accounts.findByLogin(`${sub}@example.com`);

  it('asks for a form post, and for the name', async () => {
    expect((await setOut(server.visitor())).search)
      .to.include('response_mode=form_post')
      .and.include('scope=openid%20email%20name');
  });

  it('keeps the name that comes once, and takes the address only from the ID token', async () => {
    await arrive(person('zoe', { user }));
    expect((await arrive(person('zoe'))).text).to.include('zoe@example.com');
    expect((await accountOf('zoe')).profile).to.eql({ name: 'Zoë Ng', givenName: 'Zoë', familyName: 'Ng' });
    expect((await arrive(person('shy', { user }, { email: undefined }))).heading).to.equal('One more step');
    expect(await accountOf('victim')).to.equal(undefined);
  });

  it('finishes only in the browser that began, and only once', async () => {
    const [own, other] = [server.visitor(), server.visitor()];
    await setOut(other);
    const url = await wayBack(own, person('once', { user }));
    expect(url).not.to.match(/code=|victim/);
    for (const stranger of [other, server.visitor()])
      expect((await stranger.open(url)).text).to.include('another browser');
    expect(await accountOf('once')).to.equal(undefined);
    expect([(await own.open(url)).status, (await own.open(url)).status]).to.eql([200, 410]);
  });

  it('does without a name that is broken or too long', async () => {
    for (const [index, user] of ['{', 'null', '{"name":{"firstName":7}}', 'x'.repeat(9000)].entries()) {
      await arrive(person(`odd${index}`, { user }));
      expect((await accountOf(`odd${index}`)).profile).to.eql({});
    }
  });

  it('says that the person cancelled', async () => {
    expect((await arrive(person('no', { error: 'user_cancelled_authorize' }))).text).to.include('cancelled');
  });

  it("refuses a post for another upstream, an overlong one, and a seal that is not the server's", async () => {
    expect((await post(new URLSearchParams({ code: 'a' }), 'plain')).status).to.equal(404);
    expect((await post(new URLSearchParams({ code: 'a'.repeat(3000) }))).status).to.equal(413);
    expect((await server.visitor().open('/upstream/apple/callback?posted=x')).status).to.equal(410);
  });

  describe('in Chromium', () => {
    const chromium = useChromium();

    it('signs in, though the post from the other site has no cookie', async () => {
      const page = await chromium.newPage();
      standIn.poster = person('chrome', { user });
      const posted = page.waitForRequest((request) => request.url().endsWith('/apple/callback'));
      await page.goto(`${server.issuer}/sign-in?next=/account`);
      await page.getByRole('button', { name: 'Continue with Apple' }).click();
      await page.getByRole('button', { name: 'Post' }).click();
      await page.waitForURL('**/account');
      expect(await (await posted).allHeaders())
        .to.include({ 'sec-fetch-site': 'cross-site' })
        .and.not.have.property('cookie');
      expect(await page.inputValue('#name')).to.equal('Zoë Ng');
    }).timeout(90_000);
  });
});
