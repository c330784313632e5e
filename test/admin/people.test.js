import { expect } from 'chai';
import { addUserWithTotp } from '../support/factors.js';
import { useMailbox } from '../support/mailbox.js';
import { PASSWORD, shop } from '../support/settings.js';
import { shownIn, textOf, useConsole } from './support.js';

describe('people in the console', () => {
  const mailbox = useMailbox();
  const { server, admin } = useConsole(() => ({
    mail: { smtp_url: mailbox.url },
    throttles: { sign_in_failures: '2/15m' },
  }));
  const pageOf = ({ id }) => admin.open(`/admin/users/${id}`);
  const stored = ({ id }) => server.core.accounts.get(id);
  const signsIn = async (user) => (await server.visitor().through('/sign-in', user)).url.pathname === '/';
  const create = async (fields) => admin.save(await admin.open('/admin/users/new'), fields);
  const listed = (view) => view.dom.querySelectorAll('tbody a').map(({ text }) => text);
  async function choosePassword(link) {
    const visitor = server.visitor();
    return visitor.submit(await visitor.open(link), { password: PASSWORD });
  }

  it('are searched, filtered and paged, with their names as text', async () => {
    for (let n = 0; n < 27; n++)
      await server.addUser({ email: `crowd${n}@example.com`, password: undefined, roles: n ? [] : ['chef'] });
    const first = await admin.open('/admin/users?search=CROWD');
    const both = [...listed(first), ...listed(await admin.open(first.link('Next page')))];
    expect([listed(first).length, both.length, new Set(both).size]).to.eql([25, 27, 27]);
    expect(listed(await admin.open('/admin/users?role=chef'))).to.eql(['crowd0@example.com']);
    expect((await admin.open('/admin/users?search=crowd&status=disabled')).text).to.include('Nobody matches');

    const odd = await server.addUser({ name: '<script>alert(1)</script>' });
    expect(listed(await admin.open(`/admin/users?search=${odd.id}`))).to.eql([odd.profile.name]);
    expect((await pageOf(odd)).has('body script')).to.equal(false);
  });

  it('are invited by mail, which confirms their address', async () => {
    const email = 'invited@example.com';
    expect((await create({ email, roles: 'editor\r\nsupport' })).text).to.include('Email not confirmed');
    await choosePassword((await mailbox.take(email, /invited/)).link);
    expect(await signsIn({ email, password: PASSWORD })).to.equal(true);
    expect(await server.core.accounts.findByLogin(email)).to.deep.include({
      emailVerified: true,
      roles: ['editor', 'support'],
    });
  });

  it('get each of the roles typed with commas, and keep a stored role that holds one', async () => {
    await create({ username: 'commas', way: 'link', roles: 'editor, billing，support,' });
    expect((await server.core.accounts.findByLogin('commas')).roles).to.eql(['editor', 'billing', 'support']);
    const user = await server.addUser({ roles: ['Sales, Europe', '"quoted"'] });
    await admin.save(await pageOf(user));
    expect((await stored(user)).roles).to.eql(['Sales, Europe', '"quoted"']);
    await admin.save(await pageOf(user), { roles: 'Sales, Europe\r\na,b' });
    expect((await stored(user)).roles).to.eql(['Sales, Europe', 'a', 'b']);
  });

  it('are created with a link that is shown once', async () => {
    const view = await create({ username: 'linked', way: 'link' });
    expect((await admin.open(view.url)).has('#link')).to.equal(false);
    await choosePassword(textOf(view, '#link'));
    expect(await signsIn({ username: 'linked', password: PASSWORD })).to.equal(true);
  });

  it('are created with a password, and a refused form keeps all but that', async () => {
    const fields = { email: 'direct@example.com', name: 'Dee', administrator: 'on', way: 'password' };
    const refused = await create({ ...fields, password: 'password' });
    expect(refused.text).to.include('too common');
    expect(shownIn(refused)).to.deep.include({
      name: ['Dee'],
      administrator: ['on'],
      way: ['password'],
      password: [''],
    });
    await admin.save(refused, { password: PASSWORD });
    const account = await server.core.accounts.findByLogin(fields.email);
    expect(account.roles).to.eql(['admin']);
    expect(await signsIn({ ...fields, password: PASSWORD })).to.equal(true);
    await server.core.accounts.delete(account.id);
  });

  it('are edited, and a form that is out of date undoes nothing', async () => {
    const user = await server.addUser({ roles: ['editor', 'admin'] });
    const stale = await pageOf(user);
    await admin.save(stale, { name: 'Renamed', email: 'renamed@example.com', administrator: undefined });
    expect(await stored(user)).to.deep.include({
      email: 'renamed@example.com',
      roles: ['editor'],
      profile: { name: 'Renamed' },
    });
    expect((await admin.save(stale, { name: 'Late' })).status).to.equal(409);
    expect((await stored(user)).roles).to.eql(['editor']);
    expect((await admin.save(await pageOf(user), { email: admin.account.email })).text).to.include(
      'already in use',
    );
    expect((await admin.save(await pageOf(user), { email: '' })).text).to.include('Enter an email address');
  });

  it('are disabled and deleted only once the question is answered', async () => {
    const user = await server.addUser();
    await admin.open((await pageOf(user)).link('Disable'));
    expect(await signsIn(user)).to.equal(true);
    const disabled = await admin.confirm(await pageOf(user), 'Disable');
    expect(await signsIn(user)).to.equal(false);
    await admin.save(disabled, {}, 'form[action$=enable]');
    expect(await signsIn(user)).to.equal(true);
    await admin.confirm(await pageOf(user), 'Delete');
    expect((await pageOf(user)).status).to.equal(404);
  });

  it('keep their last administrator', async () => {
    const own = await pageOf(admin.account);
    for (const view of [
      await admin.confirm(own, 'Delete'),
      await admin.confirm(own, 'Disable'),
      await admin.save(own, { administrator: undefined }),
    ])
      expect(view.text).to.include('last administrator');
  });

  it("lose a device's, an app's or all of their tokens", async () => {
    const app = await server.app(shop);
    for (const part of ['sign-out-device', 'withdraw', 'sign-out']) {
      const user = await server.addUser();
      const { refresh_token } = await app.signIn(user);
      const href = (await pageOf(user)).dom
        .querySelectorAll('main a')
        .map((a) => a.getAttribute('href'))
        .find((url) => url.split('?')[0].endsWith(`/${part}`));
      const question = await admin.open(href);
      expect(await app.isActive(refresh_token)).to.equal(true);
      await admin.save(question);
      expect(await app.isActive(refresh_token), part).to.equal(false);
    }
  });

  for (const label of ['Remove', 'Reset factors']) {
    it(`sign in with the password alone after "${label}"`, async () => {
      const user = await addUserWithTotp(server);
      expect(await signsIn(user)).to.equal(false);
      await admin.confirm(await pageOf(user), label);
      expect(await signsIn(user)).to.equal(true);
      expect((await server.core.factors.list(user.id)).recoveryCodesLeft).to.equal(0);
    });
  }

  it("cannot have another account's factor removed through theirs", async () => {
    const [owner, other] = [await addUserWithTotp(server), await server.addUser()];
    const question = await admin.open(
      (await pageOf(owner)).link('Remove').replace(`users/${owner.id}`, `users/${other.id}`),
    );
    expect((await admin.save(question)).status).to.equal(404);
    expect((await server.core.factors.list(owner.id)).enrolled).to.equal(true);
  });

  it('get a recovery link, and have their sign-in limit lifted', async () => {
    const user = await server.addUser({ password: 'the-one-that-was-forgotten' });
    for (let n = 0; n < 2; n++) await signsIn({ ...user, password: 'wrong' });
    expect(await signsIn(user)).to.equal(false);
    const view = await admin.save(await pageOf(user), {}, 'form[action$=lift-limit]');
    expect(await signsIn(user)).to.equal(true);
    await choosePassword(textOf(await admin.save(view, {}, 'form[action$=recovery-link]'), '#link'));
    expect(await signsIn({ ...user, password: PASSWORD })).to.equal(true);
  });
});
