import { expect } from 'chai';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { notes, shop } from '../../support/settings.js';

const FIREFOX = 'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:130.0) Gecko/20100101 Firefox/130.0';
const EMAIL_FORM = { form: '[action$=email]' };
const phoned = { ...shop, scope: `${shop.scope} phone` };
const own = { ...notes, first_party: true };

describe('/account', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({ mail: { smtp_url: mailbox.url }, clients: [phoned, own] }));
  let user, app, here, there, tokens, tokensThere;
  beforeEach(async () => {
    [user, app, here, there] = [
      await server.addUser(),
      await server.app(phoned),
      server.visitor(),
      server.visitor({ 'user-agent': FIREFOX }),
    ];
    tokens = await app.signIn(user, { scope: 'openid profile email phone offline_access' }, here);
    tokensThere = await app.signIn(user, {}, there);
  });
  const post = async (path, fields, options) => here.submit(await here.open(path), fields, options);
  const isSignedIn = async (visitor) => (await visitor.open('/account')).url.pathname === '/account';
  const stored = () => server.core.accounts.get(user.id);

  it('saves the profile as standard claims, and clears what is emptied', async () => {
    const profile = {
      name: '<i>Ada</i>',
      username: 'countess',
      phone: '+44 20 7946 0000',
      birthday: '1915-12-10',
      gender: 'female',
      about: 'One\r\n</textarea>',
    };
    const view = await post('/account', profile);
    expect([view.has('i'), view.dom.querySelector('textarea').text]).to.eql([false, 'One\n</textarea>']);
    expect(await app.userinfo(tokens.access_token)).to.include({
      name: profile.name,
      preferred_username: 'countess',
      phone_number: profile.phone,
      birthdate: '1915-12-10',
      gender: 'female',
    });
    await post('/account', { phone: '' });
    expect(await app.userinfo(tokens.access_token))
      .to.include({ gender: 'female' })
      .and.not.to.have.property('phone_number');
  });

  it('refuses bad profile values, and ignores fields that are not the profile', async () => {
    const other = await server.addUser();
    for (const fields of [
      { birthday: '2001-02-30' },
      { birthday: '2999-01-01' },
      { phone: 'call me' },
      { locale: '../x' },
      { username: other.username.toUpperCase() },
    ]) {
      const view = await post('/account', { name: 'Kept', ...fields });
      expect([
        view.has(`#${Object.keys(fields)[0]}-error`),
        view.dom.querySelector('#name').getAttribute('value'),
      ]).to.eql([true, 'Kept']);
    }
    await post('/account', { roles: 'admin', email: 'x@example.com' });
    expect(await stored()).to.deep.include({ roles: [], email: user.email, profile: {} });
  });

  it('changes the password, keeping this browser alone, and sends a notice', async () => {
    await post('/account/password', { password: 'a-brand-new-password' });
    expect([
      await isSignedIn(here),
      await isSignedIn(there),
      await app.isActive(tokens.refresh_token),
    ]).to.eql([true, false, false]);
    expect((await app.signIn({ ...user, password: 'a-brand-new-password' })).claims().sub).to.equal(user.id);
    expect((await mailbox.take(user.email)).subject).to.equal('Your password was changed');
  });

  it('changes the email once the new address confirms it, and announces it at the old', async () => {
    const [email, elsewhere] = [`new-${user.email}`, server.visitor()];
    await post('/account/password', { email }, EMAIL_FORM);
    const form = await elsewhere.through((await mailbox.take(email)).link, user);
    expect((await stored()).email).to.equal(user.email);
    await elsewhere.submit(form);
    expect(await app.userinfo(tokens.access_token)).to.include({ sub: user.id, email, email_verified: true });
    expect((await mailbox.take(user.email, /was changed/)).text).to.include(email);
    expect((await elsewhere.submit(form)).status).to.equal(410);
  });

  it("does not reveal that an address is another's, and cancels a change with the password", async () => {
    const [other, free] = [await server.addUser(), `free-${user.email}`];
    const views = [
      await post('/account/password', { email: other.email }, EMAIL_FORM),
      await post('/account/password', { email: free }, EMAIL_FORM),
    ];
    expect([views[0].text, (await mailbox.take(other.email)).link]).to.eql([views[1].text, undefined]);
    await post('/account/password', { password: 'a-brand-new-password' });
    expect((await here.open((await mailbox.take(free)).link)).status).to.equal(410);
  });

  it('asks for a new sign-in before each sensitive change, and then comes back', async () => {
    const forms = [
      [await here.open('/account/password'), { password: 'a-brand-new-password' }],
      [await here.open('/account/password'), { email: 'x@example.com' }, EMAIL_FORM],
      [await here.open('/account/data')],
      [await here.open('/account/delete')],
    ];
    server.clock.advance(10 * 60_000);
    let view;
    for (const form of forms)
      expect((view = await here.submit(...form)).text).to.include('Confirm that it is you');
    expect(
      (await here.submit(view, { identifier: user.email, password: user.password })).url.pathname,
    ).to.equal('/account/delete');
  });

  it('signs out one device with its tokens, and then all', async () => {
    const view = await here.open('/account/devices');
    const row = view.dom.querySelectorAll('.rows li').find(({ text }) => text.includes('Firefox on Windows'));
    const device = row.querySelector('button').getAttribute('value');
    const stranger = server.visitor();
    await stranger.submit(await stranger.through('/account/devices', await server.addUser()), { device });
    expect(await isSignedIn(there)).to.equal(true);

    await here.submit(view, { device });
    expect([
      await isSignedIn(there),
      await app.isActive(tokensThere.refresh_token),
      await app.isActive(tokens.refresh_token),
    ]).to.eql([false, false, true]);
    await here.submit(view, { device: 'all' });
    expect([await isSignedIn(here), await app.isActive(tokens.refresh_token)]).to.eql([false, false]);
  });

  it("lists apps, first-party ones too, and ends one's tokens on withdrawal", async () => {
    const notesApp = await server.app(own);
    const { refresh_token } = await notesApp.signIn(user, {}, here);
    expect((await here.open('/account/apps')).text)
      .to.include('Notes')
      .and.include('See your phone number');
    expect((await post('/account/apps', { client_id: 'shop' })).text).not.to.include('Example Shop');
    expect([
      await app.isActive(tokens.access_token),
      await app.isActive(tokensThere.refresh_token),
      await notesApp.isActive(refresh_token),
    ]).to.eql([false, false, true]);
  });

  it('shows recent security events', async () => {
    await server.visitor().through('/', { ...user, password: 'wrong' });
    expect((await here.open('/account/activity')).text).to.match(
      /Failed sign-in .*127\.0\.0\.1.* Signed in .* Allowed Example Shop/,
    );
  });

  it('gives the data as a file with no secret in it', async () => {
    const { html, headers } = await post('/account/data');
    expect(headers.get('content-disposition')).to.include('attachment');
    const data = JSON.parse(html);
    expect([data.account.email, data.devices.length, data.apps[0].client_id]).to.eql([user.email, 2, 'shop']);
    expect(html).not.to.include('argon2').and.not.include(user.stamp);
  });

  it('deletes the account, unless it is the last administrator', async () => {
    await server.core.accounts.setRoles(user.id, ['admin']);
    expect((await post('/account/delete')).text).to.include('last administrator');
    await server.addUser({ roles: ['admin'] });
    expect((await post('/account/delete')).text).to.include('Your account is deleted');
    expect([
      await server.core.accounts.findByLogin(user.email),
      await server.core.consents.ofAccount(user.id),
      await app.isActive(tokens.access_token),
    ]).to.eql([undefined, [], false]);
    await mailbox.take(user.email, /deleted/);
  });

  it('sends anybody else to sign in', async () => {
    for (const section of ['', '/password', '/devices', '/apps', '/activity', '/data', '/delete']) {
      expect((await server.visitor().open(`/account${section}`)).url.searchParams.get('next')).to.equal(
        `/account${section}`,
      );
    }
  });
});
