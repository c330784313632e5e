import argon2 from 'argon2';
import { expect } from 'chai';
import { startTestServer, useServer } from '../support/server.js';
import { PASSWORD } from '../support/settings.js';

async function signIn(server, identifier, password, path = '/sign-in', options = {}) {
  const visitor = server.visitor();
  return visitor.submit(await visitor.open(path), { identifier, password, ...options.fields }, options);
}

describe('signing in', () => {
  const server = useServer();

  it('takes an email or a username, in any case and with spaces around', async () => {
    await server.addUser({ email: 'Ada@Example.com', username: 'Éloïse' });
    for (const identifier of [' ada@EXAMPLE.com ', 'éLOÏSE', 'E\u0301loi\u0308se\t']) {
      expect((await signIn(server, identifier, PASSWORD)).text).to.include('Ada@Example.com');
    }
  });

  it('takes a password however its accents were composed, but not trimmed', async () => {
    const { email } = await server.addUser({ password: ' crème brûlée ' });
    expect((await signIn(server, email, ' crème brûlée '.normalize('NFD'))).status).to.equal(200);
    expect((await signIn(server, email, 'crème brûlée')).status).to.equal(401);
  });

  it('looks the same for an unknown account, a wrong password and no password, and keeps the name', async () => {
    const emails = [
      'nobody@example.com',
      (await server.addUser()).email,
      (await server.addUser({ password: undefined })).email,
    ];
    const views = await Promise.all(emails.map((email) => signIn(server, email, 'not-the-password')));
    for (const [index, view] of views.entries()) {
      expect([view.status, view.text]).to.eql([401, views[0].text]);
      expect(view.dom.querySelector('[name=identifier]').getAttribute('value')).to.equal(emails[index]);
      expect(view.html).not.to.include('not-the-password');
    }
  });

  it('tells only the holder of the password that an account is disabled', async () => {
    const user = await server.addUser();
    await server.core.accounts.disable(user.id);
    expect((await signIn(server, user.email, 'wrong')).text).not.to.include('disabled');
    expect((await signIn(server, user.email, PASSWORD)).text).to.include('This account is disabled');
  });

  it('goes on to `next` only if that is a path of this server', async () => {
    const { email } = await server.addUser();
    expect((await signIn(server, email, PASSWORD, '/sign-in?next=/playground')).url.pathname).to.equal(
      '/playground',
    );
    for (const next of [
      'https://evil.example',
      '//evil.example',
      '/\\evil.example',
      '/\t/evil.example',
      '/.//evil.example',
    ]) {
      expect((await signIn(server, email, PASSWORD, '/sign-in', { fields: { next } })).url.href).to.equal(
        `${server.issuer}/`,
      );
    }
  });

  it("refuses a form with no CSRF token, another browser's, or from another site", async () => {
    const { email } = await server.addUser();
    const foreign = (await server.visitor().open('/sign-in')).dom
      .querySelector('[name=csrf]')
      .getAttribute('value');
    for (const options of [
      { fields: { csrf: undefined } },
      { fields: { csrf: foreign } },
      { headers: { origin: 'https://evil.example' } },
      { headers: { 'sec-fetch-site': 'same-site' } },
    ]) {
      const view = await signIn(server, email, PASSWORD, '/sign-in', options);
      expect([view.status, view.link('Try again')]).to.eql([403, `${server.issuer}/sign-in`]);
      expect(view.headers.getSetCookie().join()).not.to.include('session');
    }
  });

  it('gives a new cookie at each sign-in, and ends the one before', async () => {
    const [user, visitor] = [await server.addUser(), server.visitor()];
    const form = await visitor.open('/sign-in');
    await visitor.submit(form, { identifier: user.email, password: PASSWORD });
    const before = server.visitor({ cookie: await visitor.jar.getCookieString(server.issuer) });
    expect((await visitor.submit(form, { identifier: user.email, password: PASSWORD })).heading).to.equal(
      'You are signed in',
    );
    expect((await before.open('/')).heading).to.equal('Sign in');
  });
});

describe('password hashes', () => {
  const server = useServer({ passwords: {} });
  const hashOf = async ({ id }) => (await server.core.accounts.get(id)).passwordHash;
  const costOf = (hash) => hash.split('$').slice(1, 4).join().split(',').sort();
  const DEFAULT_COST = ['argon2id', 'm=19456', 'p=1', 't=2', 'v=19'];

  it('are Argon2id at 19 MiB, 2 passes and 1 lane', async () => {
    expect(costOf(await hashOf(await server.addUser()))).to.eql(DEFAULT_COST);
  });

  it('are made again at sign-in when the settings have risen, and not when they have fallen', async () => {
    const user = await server.addUser();
    for (const [timeCost, expected] of [
      [1, DEFAULT_COST],
      [3, DEFAULT_COST.with(3, 't=3')],
    ]) {
      await server.core.accounts.update(user.id, {
        passwordHash: await argon2.hash(PASSWORD, { memoryCost: 19456, timeCost, parallelism: 1 }),
      });
      expect((await signIn(server, user.email, PASSWORD)).status).to.equal(200);
      expect(costOf(await hashOf(user))).to.eql(expected);
    }
  });

  it('wait in a bounded queue, beyond which known and unknown accounts alike get 503', async () => {
    const small = await startTestServer({ passwords: { concurrency: 1, queue: 1, memory_kib: 1024 } });
    const user = await small.addUser();
    let release;
    const held = new Promise((resolve) => (release = resolve));
    const places = [1, 2].map(() => small.core.hasher.inTurn(() => held));
    try {
      for (const email of [user.email, 'nobody@example.com']) {
        const view = await signIn(small, email, PASSWORD);
        expect([view.status, view.headers.get('retry-after'), view.has('[name=password]')]).to.eql([
          503,
          '2',
          true,
        ]);
      }
      release();
      await Promise.all(places);
      expect((await signIn(small, user.email, PASSWORD)).status).to.equal(200);
    } finally {
      await small.stop();
    }
  });
});
