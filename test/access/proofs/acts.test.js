import { expect } from 'chai';
import { administrator } from '../../../dist/api/permissions.js';
import { apiRoutes } from '../../../dist/api/routes/index.js';
import { DAY, HOUR } from '../../../dist/base/clock.js';
import { createSite } from '../../../dist/http/site.js';
import { createProtocol } from '../../../dist/oidc/protocol.js';
import { adminRoutes } from '../../../dist/pages/admin/routes.js';
import { pageRoutes } from '../../../dist/pages/routes.js';
import { call } from '../../api/support.js';
import { API_ACTS, CONSOLE_ACTS, ENROLMENTS, ORDINARY, PAGE_ACTS, PROVING } from './acts.js';
import { firstParty, thirdParty, useWaysIn } from './rig.js';

const [YES, AGAIN, OTHER, FACTOR] = ['allowed', '/sign-in', '/confirm-identity', '/step-up'];
const entries = (acts) =>
  Object.entries(acts).flatMap(([act, rows]) => rows.map((row) => [act, ...[row].flat()]));
const shape = (route) => route.replace(/:\w+|{\w+}/g, '*');

describe('every sensitive act', () => {
  const rig = useWaysIn({ lifetimes: { access_token: '1d' } });
  const { server, mailbox } = rig;
  const untimed = { id: 'google', age: null };
  before(async () => {
    await server.addUser({ username: 'taken', roles: ['admin'] });
  });

  async function withPassword(then = () => {}) {
    const account = await server.addUser();
    const browser = await rig.signedIn(account);
    return { account, browser: (await then(browser, account)) ?? browser };
  }
  const later = (ms, open) => async () => {
    const opened = await open();
    server.clock.advance(ms);
    return opened;
  };
  const byPasskey = () =>
    withPassword(async (first) => {
      const [passkey, browser] = [await first.addPasskey(), rig.browser()];
      await browser.byPasskey(passkey);
      return browser;
    });
  async function confirmedByMail() {
    const { browser, account } = await rig.newcomer(untimed);
    await browser.act('/confirm-identity/mail');
    await browser.submit(await browser.open((await mailbox.take(account.email, /Confirm that/)).link));
    return { browser, account };
  }

  /** How to get each strength of proof, and the answer for: the account and its ways in, its factors, the console. */
  const STRENGTHS = {
    'a password': [withPassword, YES, YES, YES],
    'a password of an hour ago': [later(HOUR, withPassword), AGAIN, AGAIN, YES],
    'a password of yesterday': [later(DAY, withPassword), AGAIN, AGAIN, AGAIN],
    'a password, where there is a passkey': [
      () => withPassword(async (first, account) => (await first.addPasskey()) && rig.signedIn(account)),
      YES,
      FACTOR,
      YES,
    ],
    'a password of an hour ago, and a passkey now': [
      () =>
        withPassword(async (first, account) => {
          const [passkey, browser] = [await first.addPasskey(), await rig.signedIn(account)];
          server.clock.advance(HOUR);
          await browser.byPasskey(passkey, '/step-up');
          return browser;
        }),
      AGAIN,
      AGAIN,
      YES,
    ],
    'a passkey': [byPasskey, YES, YES, YES],
    'a passkey of an hour ago': [later(HOUR, byPasskey), AGAIN, AGAIN, YES],
    'an upstream that has just asked': [() => rig.newcomer(), YES, YES, YES],
    'an upstream that asked yesterday': [() => rig.newcomer({ age: DAY }), AGAIN, AGAIN, AGAIN],
    'an upstream that left the time out': [() => rig.newcomer({ age: null }), OTHER, OTHER, OTHER],
    'an upstream that never gives a time': [() => rig.newcomer(untimed), OTHER, OTHER, OTHER],
    'such an upstream, and a mailed link': [confirmedByMail, YES, YES, YES],
    'such an upstream, and a mailed link of an hour ago': [later(HOUR, confirmedByMail), OTHER, OTHER, YES],
  };

  async function onPage({ browser, account }, route, fields) {
    const [method, path] = route.replace('{self}', account.id).split(' ');
    const response = await (method === 'GET'
      ? browser.send(server.issuer + path)
      : browser.post(path, fields));
    await response.arrayBuffer();
    const location = response.headers.get('location') ?? '';
    return [AGAIN, OTHER, FACTOR].find((page) => location.startsWith(`${page}?`)) ?? YES;
  }

  async function inApi(account, token, route, body) {
    const answer = await call(server, route.replace('{self}', account.id), { token, body });
    if (answer.body?.errors?.current_password) return 'current_password';
    return [401, 403].includes(answer.status) ? answer.body.code : YES;
  }

  it('is in this table, as is every other route', async () => {
    const { core, localOrigin } = server;
    const pages = pageRoutes(core, await createProtocol(createSite(core)), localOrigin);
    const api = apiRoutes(core.config).flatMap(({ routes }) => routes);
    // The console's routes are walked below, and the API's for administrators in test/api/permissions.test.js.
    const actual = [
      ...pages.filter((route) => !adminRoutes.includes(route)).map(({ method, path }) => `${method} ${path}`),
      ...api
        .filter((route) => route.permission !== administrator)
        .map(({ method, path }) => `${method} /api/v1${path}`),
    ];
    const listed = [
      ...entries(PAGE_ACTS).map(([, route]) => route),
      ...entries(API_ACTS).map(([, route]) => route.replace(' ', ' /api/v1')),
      ...['/step-up', '/sign-in/second-step'].flatMap((base) =>
        ENROLMENTS.map((route) => route.replace(' ', ` ${base}`)),
      ),
      ...ORDINARY,
      ...PROVING,
    ];
    expect(actual.map(shape).sort()).to.eql(listed.map(shape).sort());
  });

  for (const [strength, [open, change, change_factors, administer]] of Object.entries(STRENGTHS)) {
    const expected = { change_account: change, change_way_in: change, change_factors };
    const order = (rows) => rows.sort(([, a], [, b]) => /POST.*delete/.test(a) - /POST.*delete/.test(b));

    describe(`with ${strength}`, () => {
      it('is judged on the account pages', async () => {
        const person = await open();
        for (const route of ENROLMENTS) {
          const answer = await onPage(person, route.replace(' ', ' /step-up'));
          // A session with a factor is led on, and one whose account has a factor is asked for it.
          if (!/passkey/.test(strength)) expect(answer, route).to.equal(change);
        }
        for (const [act, route, fields] of order(entries(PAGE_ACTS)))
          expect(await onPage(person, route, fields), route).to.equal(expected[act]);
      });

      it('is judged in the console', async () => {
        for (const [act, route] of entries(CONSOLE_ACTS)) {
          const person = await open();
          await server.core.accounts.setRoles(person.account.id, ['admin']);
          expect(await onPage(person, 'GET /admin/keys')).to.equal(administer);
          for (const { method, path, readBody } of administer === YES || act !== 'change_account'
            ? []
            : adminRoutes)
            if (!readBody) expect(await onPage(person, `${method} ${path}`), path).to.equal(administer);
          expect(await onPage(person, route), route).to.equal(expected[act]);
        }
      });

      const TOKENS = {
        'a first-party app': async ({ browser }) =>
          (await browser.authorize(firstParty, { scope: 'account' }))(),
        "a third party's app": async ({ browser }) =>
          (await browser.authorize(thirdParty, { scope: 'account' }))(),
        'a device': async ({ browser }) => (await browser.approve('account'))(),
        "an administrator's app": async ({ browser, account }) => {
          await server.core.accounts.setRoles(account.id, ['admin']);
          return (await browser.authorize(firstParty, { scope: 'admin' }))();
        },
      };
      it('is judged in the JSON API, for each kind of app', async () => {
        const judged = change === YES ? YES : 'recent_sign_in_required';
        for (const [app, tokensFor] of Object.entries(TOKENS)) {
          const person = await open();
          const { account } = person;
          const { access_token } = await tokensFor(person);
          const wayIn = account.passwordHash
            ? 'current_password'
            : /third|device/.test(app)
              ? 'first_party_required'
              : judged;
          if (/administrator/.test(app))
            expect(await inApi(account, access_token, 'PATCH /users/{self}', { password: 'short' })).to.equal(
              judged,
            );
          for (const [act, route, body] of entries(API_ACTS)) {
            const answer = await inApi(account, access_token, route, body);
            const isGone = route === 'DELETE /me' && judged === YES;
            expect(answer, `${app}: ${route}`).to.equal(
              isGone ? 'invalid_token' : act === 'change_way_in' ? wayIn : judged,
            );
          }
        }
      });
    });
  }

  it('is judged by the age of a direct login, unless the password comes with it', async () => {
    const user = await server.addUser();
    const { access } = (await rig.logIn(user)).body;
    expect(await inApi(user, access, 'PATCH /me', { username: 'taken' })).to.equal(YES);
    server.clock.advance(HOUR);
    for (const [act, route, body] of entries(API_ACTS))
      expect(await inApi(user, access, route, body), route).to.equal(
        act === 'change_way_in' ? 'current_password' : 'recent_sign_in_required',
      );
    for (const [route, body] of [...API_ACTS.change_way_in, ['DELETE /me', {}]])
      expect(await inApi(user, access, route, { ...body, current_password: user.password }), route).to.equal(
        YES,
      );
  });

  it('lets no sign-in that lacks the factor of its account set another up', async () => {
    const { account, browser } = await withPassword(
      async (first, user) => (await first.addPasskey()) && rig.signedIn(user),
    );
    await server.core.directory.accounts.update(account.id, { asksForPasskey: true });
    const half = await rig.signedIn(account);
    for (const [visitor, base] of [
      [browser, '/step-up'],
      [half, '/sign-in/second-step'],
    ]) {
      for (const route of ENROLMENTS) {
        const [method, path] = route.split(' ');
        const response = await (method === 'GET'
          ? visitor.send(server.issuer + base + path)
          : visitor.post(base + path));
        expect(response.headers.get('location'), base + path).to.equal(base);
      }
    }
  });
});
