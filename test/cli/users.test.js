import { expect } from 'chai';
import { refusal } from '../support/app.js';
import { PASSWORD, shop } from '../support/settings.js';
import { useRunning } from './running.js';

describe('sallyport users, beside a running server', function () {
  this.timeout(120_000);
  const cli = useRunning();
  const ada = { email: 'ada@example.com', password: ` ${PASSWORD} ` };
  let app, added;

  before(async () => {
    app = await cli.server.app(shop);
    const fields = ['--email', ada.email, '--username', 'ada', '--role', 'editor', '--password-stdin'];
    added = await cli.json(['users', 'add', ...fields], `${ada.password}\r\n`);
  });

  it('adds a verified account that signs in at once, spaces in its password and all', async () => {
    expect((await app.signIn(ada)).claims()).to.include({ sub: added.id, email_verified: true });
  });

  it('shows and lists accounts, without their hashes', async () => {
    const shown = await cli.ok(['users', 'show', 'ADA']);
    expect(shown).to.include(added.id).and.not.include('argon2');
    expect(await cli.json(['users', 'list', '--role', 'editor'])).to.eql({ items: [added], next: null });
    expect(await cli.ok(['users', 'list', '--status', 'disabled'])).to.match(/^ID +EMAIL.*\n$/);
  });

  it('splits roles on commas, but for one that is quoted or already held', async () => {
    const { id, roles } = await cli.json(['users', 'add', '--username', 'bo', '--role', 'a, b,"c, d"']);
    expect(roles).to.eql(['a', 'b', 'c, d']);
    expect(await cli.ok(['users', 'set-roles', id, 'c, d', 'e,', 'f,g'])).to.include('c, d, e, f, g');
    expect((await cli.json(['users', 'show', id])).roles).to.eql(['c, d', 'e', 'f', 'g']);
  });

  it('replaces roles', async () => {
    await cli.ok(['users', 'set-roles', added.id, 'clerk', 'auditor']);
    const tokens = await app.signIn(ada, { scope: 'openid roles' });
    expect(tokens.claims().roles).to.have.members(['clerk', 'auditor']);
  });

  it('ends tokens on disabling, and enabling does not revive them', async () => {
    const tokens = await app.signIn(ada);
    await cli.ok(['users', 'disable', ada.email]);
    expect(await app.isActive(tokens.access_token)).to.equal(false);
    await cli.refused(['users', 'recover', ada.email], /disabled/);
    await cli.ok(['users', 'enable', ada.email]);
    expect((await refusal(app.refresh(tokens.refresh_token))).error).to.equal('invalid_grant');
    expect(await app.isActive((await app.signIn(ada)).access_token)).to.equal(true);
  });

  it('gives an account a password through a link that works once, then deletes it', async () => {
    await cli.ok(['users', 'add', '--username', 'bob']);
    const link = (await cli.ok(['users', 'recover', 'bob'])).trim();
    // With port 0, only the server knows the port in its issuer.
    const path = link.slice(link.indexOf('/reset'));
    const visitor = cli.server.visitor();
    await visitor.submit(await visitor.open(path), { password: PASSWORD });
    expect((await visitor.open(path)).has('[name=password]')).to.equal(false);
    const tokens = await app.signIn({ username: 'bob', password: PASSWORD });

    await cli.ok(['users', 'delete', 'bob']);
    expect(await app.isActive(tokens.access_token)).to.equal(false);
    await cli.refused(['users', 'show', 'bob'], /No account has .* bob/);
  });

  for (const [what, args, message, input] of [
    ['an email that is taken', ['add', '--email', 'ADA@example.com'], /email/],
    ['a malformed email', ['add', '--email', 'nobody'], /expected an email address/],
    ['an empty password', ['add', '--username', 'eve', '--password-stdin'], /at least 8/, '\n'],
    [
      'a password of two lines',
      ['add', '--username', 'eve', '--password-stdin'],
      /one line/,
      `${PASSWORD}\n\n`,
    ],
    ['a limit of zero', ['list', '--limit', '0'], /whole number/],
    ['escape sequences, without echoing them', ['show', '\u001b[2J'], /\\u001b\[2J/],
  ]) {
    it(`refuses ${what}`, () => cli.refused(['users', ...args], message, input));
  }
});
