import { expect } from 'chai';
import * as oauth from 'openid-client';
import { apiSettings, call } from '../../api/support.js';
import { refusal } from '../../support/app.js';
import { notes, PASSWORD } from '../../support/settings.js';
import { authorize, HOUR, untilRefused, useSmallShares } from './support.js';

const pad = {
  ...notes,
  client_id: 'pad',
  first_party: true,
  scope: 'openid profile email offline_access account',
};

describe('what somebody with an account can store', () => {
  const server = useSmallShares(() => ({
    ...apiSettings,
    clients: [...apiSettings.clients, pad],
    confirm_email: false,
  }));
  const logIn = (there, { email, password }) =>
    call(there, 'POST /auth/login', { body: { email, password } });
  const register = (there, email) => call(there, 'POST /users', { body: { email, password: PASSWORD } });

  async function signedIn(there, user) {
    const visitor = there.visitor();
    await (await there.app(pad)).signIn(user, {}, visitor);
    return visitor;
  }

  it("bounds a public app's tokens, spends none by a refusal, and leaves room to sign in", async () => {
    const [there, user] = [server.from(), await server.addUser()];
    let token = (await (await there.app(pad)).signIn(user)).refresh_token;
    const count = await untilRefused(async () => {
      const answer = await there.post('/oauth/token', pad, {
        grant_type: 'refresh_token',
        refresh_token: token,
      });
      token = answer.body.refresh_token ?? token;
      return answer;
    });
    expect(count).to.be.within(15, 30);
    expect((await there.visitor().through('/account', user)).url.pathname).to.equal('/account');
    server.clock.advance(60_000);
    await (await server.from().app(pad)).refresh(token);
  });

  it('bounds codes and grants, but neither a colleague, the same person elsewhere, nor signing out', async () => {
    const [there, user] = [server.from(), await server.addUser()];
    const visitor = await signedIn(there, user);
    const signOut = await visitor.open('/sign-out');
    expect(await untilRefused(() => authorize(visitor, pad, 's'))).to.be.within(20, 40);
    await signedIn(there, await server.addUser());
    await signedIn(server.from(), user);
    await visitor.submit(signOut);
    expect(await server.core.sessions.list(user)).to.have.length(1);
  });

  it('refuses a long nonce from somebody who is signed in', async () => {
    const [there, user] = [server.from(), await server.addUser()];
    const visitor = await signedIn(there, user);
    const error = await refusal((await there.app(pad)).signIn(user, { nonce: 'n'.repeat(9000) }, visitor));
    expect(error.error).to.equal('invalid_request');
  });

  it('bounds sessions, and the events of direct logins and of changes', async () => {
    const there = server.from();
    const [one, two, three] = [await server.addUser(), await server.addUser(), await server.addUser()];
    expect(await untilRefused(() => there.visitor().through('/sign-in', one))).to.be.within(25, 50);

    await untilRefused(() => logIn(there, two));
    const events = () => server.core.directory.audit.count({ accountId: two.id });
    for (let n = 0; n < 40; n++) await logIn(there, two);
    const most = await events();
    expect([(await logIn(there, two)).status, await events()]).to.eql([429, most]);

    const token = (await logIn(there, three)).body.access;
    const rename = (n) => call(there, 'PATCH /me', { token, body: { name: `Name ${n}` } });
    expect(await untilRefused(rename)).to.be.within(50, 90);
  });

  it('keeps a link whose work a full share refused', async () => {
    const { links, origins } = server.core;
    const token = await links.issue('test', { large: 'x'.repeat(5000) }, HOUR);
    const there = server.from('203.0.113.9');
    await untilRefused(() => authorize(there.visitor(), pad, 's'));
    const use = () => links.use('test', token, (value) => links.issue('next', value, HOUR));
    expect((await refusal(origins.run({ actor: 'anonymous', address: '203.0.113.9' }, use))).status).to.equal(
      429,
    );
    expect(await links.peek('test', token)).to.have.property('large');
  });

  it('does not count an administrator', async () => {
    const [there, admin] = [server.from(), await server.addUser({ roles: ['admin'] })];
    const visitor = there.visitor();
    const page = await visitor.through('/account', admin);
    for (let n = 0; n < 100; n++) {
      const view = await visitor.submit(page, { name: `Name ${n}` }, { form: 'main form' });
      expect(view.status).to.equal(200);
    }
    expect(
      await server.core.directory.audit.count({ accountId: admin.id, type: 'profile.updated' }),
    ).to.equal(100);
  });

  it('gives a stranger no more room for registering more accounts, until they are a day old', async () => {
    const there = server.from();
    const [first, second] = ['first', 'second'].map((name) => ({
      email: `${name}@example.com`,
      password: PASSWORD,
    }));
    for (const { email } of [first, second]) await register(there, email);
    await untilRefused(() => logIn(there, first));
    expect((await logIn(there, second)).status).to.equal(429);
    server.clock.advance(24 * HOUR);
    expect((await logIn(there, second)).status).to.equal(200);
  });

  it('bounds the accounts that one address registers', async () => {
    const there = server.from();
    expect(await untilRefused((n) => register(there, `many${n}@example.com`))).to.be.within(20, 35);
    expect((await register(server.from(), 'other@example.com')).status).to.equal(202);
  });
});

// Proofs carry the real time, so this server's clock is never moved.
describe('what a token that is bound to a key can store', () => {
  const server = useSmallShares(() => ({ clients: [pad] }));

  for (const path of ['/oauth/userinfo', '/api/v1/me']) {
    it(`bounds the records of DPoP proofs at ${path}`, async () => {
      const app = await server.from().app(pad);
      const [{ config }, resource] = [app, `${server.issuer}/api`];
      const DPoP = oauth.getDPoPHandle(config, await oauth.randomDPoPKeyPair());
      const { refresh_token } = await app.signIn(await server.addUser(), {
        scope: 'openid offline_access account',
        resource,
      });
      const { access_token } = await oauth.refreshTokenGrant(config, refresh_token, { resource }, { DPoP });
      const url = new URL(server.issuer + path);
      const ask = () =>
        oauth.fetchProtectedResource(config, access_token, url, 'GET', undefined, undefined, { DPoP });
      expect(await untilRefused(ask)).to.be.within(80, 105);
    });
  }
});
