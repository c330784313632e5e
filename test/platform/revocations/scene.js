import { expect } from 'chai';
import { refusal } from '../../support/app.js';
import { robot, shop } from '../../support/settings.js';

const cookieOf = async (visitor, { issuer }) =>
  (await visitor.jar.getCookies(issuer)).find(({ key }) => key.includes('session')).value;

/** Somebody who is signed in to the shop, in a browser of their own. */
export async function signedIn(server, user) {
  user ??= await server.addUser();
  const [app, visitor] = [await server.app(shop), server.visitor()];
  const tokens = await app.signIn(user, {}, visitor);
  const cookie = await cookieOf(visitor, server);
  return { user, app, visitor, tokens, cookie, browser: await server.core.sessions.find(cookie) };
}

/** Which of a person's cookie, access token and refresh token work. */
export async function working(server, { cookie, tokens }) {
  const active = async (token) => {
    const { status, body } = await server.post('/oauth/introspect', shop, { token });
    expect(status).to.equal(200);
    return body.active;
  };
  const answers = {
    cookie: await server.core.sessions.find(cookie),
    access: await active(tokens.access_token),
    refresh: await active(tokens.refresh_token),
  };
  return Object.keys(answers).filter((name) => answers[name]);
}

const ALL = ['cookie', 'access', 'refresh'];

/** Each way to revoke, and what it leaves working. */
const WAYS = {
  nothing: [ALL, () => {}],
  'signing out': [['access', 'refresh'], ({ core }, { browser }) => core.sessions.signOut(browser)],
  'ending a device': [
    [],
    ({ core }, { user, browser }) => core.sessions.revoke(user.id, browser.session.sid),
  ],
  'ending all devices': [[], ({ core }, { user }) => core.sessions.revoke(user.id)],
  'ending a device whose cookie has changed since': [
    [],
    async ({ core }, { user, browser }) => {
      await core.sessions.raise(browser, browser.session);
      await core.sessions.revoke(user.id, browser.session.sid);
    },
  ],
  'ending all devices after a cookie has changed': [
    [],
    async ({ core }, { user, browser }) => {
      await core.sessions.raise(browser, browser.session);
      await core.sessions.revoke(user.id);
    },
  ],
  'withdrawing consent': [['cookie'], ({ core }, { user }) => core.consents.withdraw(user.id, 'shop')],
  'revoking an access token': [
    ['cookie', 'refresh'],
    (_, { app, tokens }) => app.revoke(tokens.access_token),
  ],
  'revoking a refresh token': [['cookie'], (_, { app, tokens }) => app.revoke(tokens.refresh_token)],
  'reusing a refresh token': [
    ['cookie'],
    async ({ clock }, { app, tokens }) => {
      await app.refresh(tokens.refresh_token);
      clock.advance(11_000);
      await refusal(app.refresh(tokens.refresh_token));
    },
  ],
};

/** Issues one of everything. `revoke` ends each in its own way, and `check` asserts that each is still ended. */
export async function issueEverything(server) {
  const people = [];
  for (const [way, [left, end]] of Object.entries(WAYS))
    people.push({ way, left, end, ...(await signedIn(server)) });
  const honest = await signedIn(server);
  const machine = await server.app(robot);
  const { access_token: token } = await machine.machineToken();
  const [used, ended, kept] = await Promise.all(
    ['ada', 'bob', 'eve'].map((owner) => server.core.links.issue('test', { owner }, 3_600_000, owner)),
  );
  let newest;

  return {
    async revoke() {
      for (const person of people) await person.end(server, person);
      await machine.revoke(token);
      await server.core.links.use('test', used, async () => {});
      await server.core.acts.commit(await server.core.links.ending('bob'));
      newest = (await honest.app.refresh(honest.tokens.refresh_token)).refresh_token;
    },

    async check(node) {
      for (const person of people) expect(await working(node, person), person.way).to.eql(person.left);
      expect((await node.post('/oauth/introspect', robot, { token })).body).to.eql({ active: false });
      for (const link of [used, ended])
        expect(await refusal(node.core.links.peek('test', link))).to.include({ code: 'link_expired' });
      expect(await node.core.links.peek('test', kept)).to.eql({ owner: 'eve' });

      // That the newest refresh token is unknown also proves that State did go back.
      const lost = await node.post('/oauth/token', shop, {
        grant_type: 'refresh_token',
        refresh_token: newest,
      });
      expect([lost.status, lost.body.error]).to.eql([400, 'invalid_grant']);
      const { items } = await node.core.directory.audit.list({ limit: 9 }, { type: 'token.reused' });
      expect(items.map(({ accountId }) => accountId)).to.eql([people.at(-1).user.id]);
    },
  };
}
