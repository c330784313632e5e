import { expect } from 'chai';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { PASSWORD } from '../../support/settings.js';

describe('mailed links and notices', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({ mail: { smtp_url: mailbox.url } }));
  const post = async (path, fields, visitor = server.visitor()) =>
    visitor.submit(await visitor.open(path), fields);
  const stored = ({ id }) => server.core.accounts.get(id);

  it('confirm a new address only for the account, after signing in to it', async () => {
    const [user, stranger, visitor] = [await server.addUser(), await server.addUser(), server.visitor()];
    await server.core.emailChange.request(user, 'next@example.com');
    const { link } = await mailbox.take('next@example.com');
    const refused = await visitor.through(link, stranger);
    expect([refused.status, refused.heading]).to.eql([403, 'This link is for another account']);
    const body = new URLSearchParams({
      csrf: (await visitor.open('/account')).dom.querySelector('[name=csrf]').getAttribute('value'),
      token: new URL(link).searchParams.get('token'),
    });
    expect((await visitor.open('/confirm-email', { method: 'POST', body })).heading).to.equal(
      refused.heading,
    );
    expect((await stored(user)).email).to.equal(user.email);
    await visitor.submit(await visitor.through(refused.link('another account'), user));
    expect((await stored(user)).email).to.equal('next@example.com');
  });

  it('stay dead when the account comes back to its address', async () => {
    const [user, { emailChange }] = [await server.addUser(), server.core];
    await emailChange.request(user, 'never@example.com');
    await post('/forgot', { email: user.email });
    const mails = [await mailbox.take('never@example.com'), await mailbox.take(user.email, /Reset/)];
    await emailChange.set(await emailChange.set(user, 'away@example.com'), user.email);
    for (const { link } of mails) expect((await server.visitor().open(link)).status).to.equal(410);
  });

  it('lead on once they have expired', async () => {
    const exits = {
      '/reset': '/forgot',
      '/not-me': '/forgot',
      '/confirm': '/register',
      '/confirm-email': '/account',
      '/upstream/confirm': '/sign-in',
    };
    for (const [path, exit] of Object.entries(exits))
      expect((await server.visitor().open(`${path}?token=old`)).link('Start again')).to.equal(
        server.issuer + exit,
      );
  });

  it("are not held up by a stranger's registrations", async () => {
    const { email } = await server.addUser();
    for (const status of [200, 200, 200, 429])
      expect((await post('/register', { email, password: PASSWORD })).status).to.equal(status);
    expect((await post('/forgot', { email })).status).to.equal(200);
  });

  it('ask for the password when a registration is confirmed late', async () => {
    const visitor = server.visitor();
    await post('/register', { email: 'late@example.com', password: PASSWORD }, visitor);
    server.clock.advance(server.core.config.lifetimes.recent_sign_in);
    const form = await visitor.open((await mailbox.take('late@example.com')).link);
    expect(form.text).to.include('Some time has passed');
    expect((await visitor.submit(form)).status).to.equal(400);
    expect((await visitor.submit(form, { password: PASSWORD })).status).to.equal(200);
  });

  it('follow ui_locales, then the profile, then the browser', async () => {
    const { id, email } = await server.addUser();
    await server.core.accounts.update(id, { profile: { locale: 'zh-Hans' } });
    const visitor = server.visitor({ 'accept-language': 'en' });
    for (const [query, language, words] of [
      ['', 'zh-Hans', '在 1 小时内'],
      ['?ui_locales=zh-TW', 'zh-Hant', '在 1 小時內'],
    ]) {
      await post(`/forgot${query}`, { email }, visitor);
      const { text, link } = await mailbox.take(email);
      const form = await visitor.open(link);
      expect(text).to.include(words);
      await visitor.submit(form, { password: `${PASSWORD}-${language}` });
      for (const { html } of [form, await mailbox.take(email)])
        expect(html).to.include(`<html lang="${language}"`);
    }
  });

  it('announce a new username, which needs a recent sign-in', async () => {
    const [user, visitor] = [await server.addUser(), server.visitor()];
    const form = await visitor.through('/account', user);
    const save = () =>
      visitor.submit(form, { username: 'renamed', name: 'Kept' }, { form: 'form[action$="/account"]' });
    server.clock.advance(server.core.config.lifetimes.recent_sign_in);
    const again = await save();
    expect(await stored(user)).to.deep.include({ username: user.username, profile: { name: 'Kept' } });
    await visitor.submit(again, { identifier: user.email, password: user.password });
    await save();
    expect((await stored(user)).username).to.equal('renamed');
    await mailbox.take(user.email, /username was changed/);
  });

  it('are few to an address that is not confirmed', async () => {
    const users = [await server.addUser({ emailVerified: false }), await server.addUser()];
    for (const { id } of users)
      for (let turn = 0; turn < 5; turn++)
        await server.core.audit.record('account.data_downloaded', { accountId: id });
    for (let turn = 0; turn < 5; turn++) await mailbox.take(users[1].email);
    for (let turn = 0; turn < 3; turn++) await mailbox.take(users[0].email);
    expect(mailbox.messages.filter(({ recipients }) => recipients.includes(users[0].email))).to.eql([]);
  });
});
