import { expect } from 'chai';
import { expectAccessible, signInOn, useChromium } from '../../support/chromium.js';
import { addAuthenticator, codeFor, nextCode } from '../../support/factors.js';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';

describe('passkeys and codes in a browser', function () {
  this.timeout(180_000);
  const mailbox = useMailbox();
  const server = useServer(() => ({
    mail: { smtp_url: mailbox.url },
    second_factor: { required_for_roles: ['clerk'] },
  }));
  const chromium = useChromium();
  const amrOf = async (user) => (await server.core.sessions.list(user))[0].amr;
  const press = (page, text) =>
    Promise.all([page.waitForEvent('load'), page.click(`:is(a, button):has-text("${text}")`)]);

  /** Somebody who has just added a passkey, in a browser with autofill only if asked for. */
  async function withPasskey({ autofill = false, roles } = {}) {
    const [page, user] = [await chromium.newPage(), await server.addUser({ roles })];
    if (!autofill)
      await page.addInitScript(() => (PublicKeyCredential.isConditionalMediationAvailable = undefined));
    await page.goto(`${server.issuer}/account/factors`);
    await signInOn(page, user);
    const authenticator = await addAuthenticator(page);
    await press(page, 'Add a passkey');
    await page.fill('[name=name]', '<b>Laptop</b>');
    await press(page, 'Create the passkey');
    await press(page, 'Continue');
    const afresh = async () => {
      await page.context().clearCookies();
      await page.goto(`${server.issuer}/account/factors`, { waitUntil: autofill ? 'commit' : 'load' });
    };
    return { page, user, authenticator, afresh };
  }

  it('adds, uses, renames and removes a passkey, which a password sign-in does not ask for', async () => {
    const { page, user, afresh } = await withPasskey();
    expect(await page.textContent('.rows bdi')).to.equal('<b>Laptop</b>');
    await afresh();
    await signInOn(page, user);
    expect(await amrOf(user)).to.eql(['pwd']);
    await afresh();
    await press(page, 'Use a passkey');
    expect(await amrOf(user)).to.eql(['hwk', 'user', 'mfa']);
    await page.click('summary');
    await expectAccessible(page);
    await page.fill('[name=name]', 'Phone');
    await press(page, 'Save');
    await press(page, 'Remove Phone');
    await afresh();
    await press(page, 'Use a passkey');
    expect(await page.textContent('.alert')).to.include('not registered');
  });

  it("signs in inside an app's sign-in, but not to a disabled account", async () => {
    const { page, user, afresh } = await withPasskey();
    const flow = await (await server.app(shop)).begin();
    await page.context().clearCookies();
    await page.goto(String(flow.url));
    await press(page, 'Use a passkey');
    // The rest is done outside the browser, which would follow the redirect to the app's host.
    const visitor = server.visitor();
    for (const { name, value, path } of await page.context().cookies())
      await visitor.jar.setCookie(`${name}=${value}; Path=${path}`, server.issuer);
    const tokens = await flow.finish(await visitor.through(page.url(), user));
    expect(tokens.claims()).to.deep.include({ sub: user.id, amr: ['hwk', 'user', 'mfa'] });
    await server.core.accounts.disable(user.id);
    await afresh();
    await press(page, 'Use a passkey');
    expect(await page.textContent('.alert')).to.include('disabled');
  });

  it('keeps a passkey that is the last way in, and takes it back from its notice', async () => {
    const { page, user } = await withPasskey();
    const count = async () => (await server.core.factors.list(user.id)).passkeys.length;
    await server.core.accounts.update(user.id, { passwordHash: null });
    await page.click('summary');
    await press(page, 'Remove');
    expect([await page.textContent('.alert'), await count()].join()).to.match(/only way[^]*,1$/);
    const { text, html, link } = await mailbox.take(user.email, /passkey was added/);
    expect([text.includes('<b>Laptop</b>'), html.includes('<b>')]).to.eql([true, false]);
    await page.goto(link);
    await expectAccessible(page);
    await page.fill('[name=password]', user.password);
    await press(page, 'Remove it');
    expect([await page.textContent('h1'), await count()]).to.eql(['Choose a new password', 0]);
  });

  it('signs in by autofill', async () => {
    const { page, user, afresh } = await withPasskey({ autofill: true });
    await afresh();
    await page.waitForSelector('.rows');
    expect(await amrOf(user)).to.eql(['hwk', 'user', 'mfa']);
  });

  it('takes a passkey as the second step, but not without user verification', async () => {
    const { page, user, afresh, authenticator } = await withPasskey({ roles: ['clerk'] });
    await afresh();
    await signInOn(page, user);
    await expectAccessible(page);
    await press(page, 'Use a passkey');
    expect(await amrOf(user)).to.eql(['pwd', 'hwk', 'user', 'mfa']);
    await afresh();
    await authenticator.omitVerification();
    await press(page, 'Use a passkey');
    expect(await page.textContent('.alert')).to.include('not accepted');
  });

  it('accepts one of 20 copies of an answer, and none for another browser or account', async () => {
    const { page, afresh } = await withPasskey();
    await afresh();
    await page.evaluate(() => (HTMLFormElement.prototype.submit = () => {}));
    await page.click('text=Use a passkey');
    await page.waitForFunction(() => document.querySelector('[name=credential]').value);
    const answer = {
      credential: await page.inputValue('[name=credential]'),
      browser: await page.inputValue('[name=csrf]'),
    };
    const outcome = (...given) =>
      server.core.factors.passkeys.verify(...given).then(
        () => 'ok',
        ({ code }) => code,
      );
    expect(await outcome({ ...answer, browser: 'another' })).to.equal('passkey_refused');
    expect(await outcome(answer, await server.addUser())).to.equal('passkey_unknown');
    for (const credential of ['', 'null', '{"id":1}'])
      expect(await outcome({ ...answer, credential })).to.equal('passkey_refused');
    const outcomes = await Promise.all(Array.from({ length: 20 }, () => outcome(answer)));
    expect(outcomes.sort()).to.eql(['ok', ...Array(19).fill('passkey_refused')]);
  });

  it('sets up an authenticator app at sign-in and uses it, on accessible pages', async () => {
    const [page, user] = [await chromium.newPage(), await server.addUser({ roles: ['clerk'] })];
    await page.goto(`${server.issuer}/sign-in`);
    await signInOn(page, user);
    for (const text of ['Add a passkey', 'Cancel', 'Set up an authenticator app']) {
      if (text !== 'Add a passkey') await expectAccessible(page);
      await press(page, text);
    }
    await expectAccessible(page);
    const seed = await page.textContent('code');
    await page.fill('[name=otp]', codeFor(server, seed));
    await press(page, 'Turn on');
    await expectAccessible(page);
    await page.context().clearCookies();
    await page.goto(`${server.issuer}/sign-in`);
    await signInOn(page, user);
    await expectAccessible(page);
    await page.fill('[name=otp]', nextCode(server, seed));
    await press(page, 'Continue');
    expect(await server.core.sessions.list(user)).to.have.length(2);
  });
});
