import { expect } from 'chai';
import { codeFor } from '../support/factors.js';
import { useMailbox } from '../support/mailbox.js';
import { useServer } from '../support/server.js';
import { PASSWORD, shop } from '../support/settings.js';
import { apiSettings, call, logIn, operatorToken } from './support.js';

const NEW = 'a-brand-new-password';

describe('accounts through the JSON API', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({ ...apiSettings, mail: { smtp_url: mailbox.url } }));
  let user, own, admin;
  beforeEach(async () => {
    user = await server.addUser();
    const [{ access }, operator] = [await logIn(server, user), await operatorToken(server)];
    own = (request, body) => call(server, request, { token: access, body });
    admin = (request, body) => call(server, request, { token: operator, body });
  });

  it('are registered with one answer for new and known addresses', async () => {
    const register = (email) => call(server, 'POST /users', { body: { email, password: PASSWORD } });
    const [fresh, known] = [await register('new@example.com'), await register(user.email)];
    expect([fresh.status, fresh.text]).to.eql([202, known.text]);
    expect((await mailbox.take('new@example.com')).link).to.include('/confirm?');
  });

  it('have a profile that their owner changes', async () => {
    await own('PATCH /me', { name: 'Ada', given_name: 'A', phone: '+44 20 7946 0000' });
    expect((await own(`PATCH /users/${user.id}`, { phone: null })).body).to.include({
      name: 'Ada',
      given_name: 'A',
      phone: null,
    });
    const { status, body, headers } = await own('PATCH /me', { birthday: 'soon', name: { $ne: null } });
    expect([status, headers.get('content-type'), body.code, Object.keys(body.errors).sort()]).to.eql([
      400,
      'application/problem+json',
      'invalid_input',
      ['birthday', 'name'],
    ]);
  });

  it('take flags, lists and nulls from a form', async () => {
    const form = (text) => new URLSearchParams(text);
    const { body } = await admin(
      'POST /users',
      form('email=form@example.com&name=true&email_verified=false&roles=a&roles=b'),
    );
    expect(body).to.deep.include({ name: 'true', email_verified: false, roles: ['a', 'b'] });
    expect((await admin(`PATCH /users/${body.id}`, form('name=&roles='))).body).to.deep.include({
      name: null,
      roles: [],
    });
    const refused = await admin('POST /users', form('email=other@example.com&email_verified=no'));
    expect(refused.body.errors).to.have.keys('email_verified');
  });

  it('need the present password for a new one, or for a new email', async () => {
    for (const current_password of [undefined, 'wrong']) {
      expect(
        (await own('POST /me/password', { current_password, new_password: NEW })).body.errors,
      ).to.have.keys('current_password');
      expect(
        (await own('POST /me/email', { current_password, email: 'x@example.com' })).body.errors,
      ).to.have.keys('current_password');
    }
    expect(
      (await own('POST /me/email', { current_password: PASSWORD, email: 'moved@example.com' })).status,
    ).to.equal(202);
    expect((await mailbox.take('moved@example.com')).link).to.include('/confirm-email?');
    expect(
      (await own('POST /me/password', { current_password: PASSWORD, new_password: 'password' })).body.errors
        .new_password[0].code,
    ).to.equal('password_common');
    expect([
      (await own('POST /me/password', { current_password: PASSWORD, new_password: NEW })).status,
      (await own('GET /me')).status,
    ]).to.eql([204, 401]);
    await logIn(server, { ...user, password: NEW });
  });

  it('take no sensitive change from a token that lacks the second factor which the account now has', async () => {
    const { enrolment } = server.core.factors;
    const draft = await enrolment.draftTotp(user);
    await enrolment.addTotp(
      { account: user, amr: ['pwd'] },
      draft,
      codeFor(server, (await enrolment.readDraft(user, draft)).seed),
    );
    expect(
      (await own('POST /me/password', { current_password: PASSWORD, new_password: NEW })).body.code,
    ).to.equal('invalid_token');
  });

  it('are recovered by mail', async () => {
    await call(server, 'POST /password-reset', { body: { email: user.email } });
    const body = {
      token: new URL((await mailbox.take(user.email)).link).searchParams.get('token'),
      new_password: NEW,
    };
    const confirm = async () => (await call(server, 'POST /password-reset/confirm', { body })).status;
    expect([await confirm(), await confirm()]).to.eql([204, 410]);
    await logIn(server, { ...user, password: NEW });
  });

  it('are deleted by their owner after a recent sign-in, or with the password', async () => {
    server.clock.advance(10 * 60_000);
    expect((await own('PATCH /me', { username: 'renamed' })).body.code).to.equal('recent_sign_in_required');
    expect((await own('DELETE /me')).body.code).to.equal('recent_sign_in_required');
    expect([
      (await own('DELETE /me', { current_password: PASSWORD })).status,
      (await admin(`GET /users/${user.id}`)).status,
    ]).to.eql([204, 404]);
  });

  it('are created, searched and paged by an administrator', async () => {
    for (const index of [1, 2, 3])
      expect(
        (await admin('POST /users', { email: `paged${index}@example.com`, roles: ['paged'] })).status,
      ).to.equal(201);
    expect((await admin('POST /users', { email: 'PAGED1@example.com' })).body.errors.email[0].code).to.equal(
      'email_taken',
    );
    const first = (await admin('GET /users?role=paged&limit=2')).body;
    const second = (await admin(`GET /users?role=paged&limit=2&cursor=${first.next}`)).body;
    expect([[...first.items, ...second.items].map(({ email }) => email[5]).sort(), second.next]).to.eql([
      ['1', '2', '3'],
      null,
    ]);
    expect((await admin('GET /users?search=paged2&cursor=')).body.items).to.have.length(1);
    for (const query of ['limit=0', 'status=x', 'role=a&role=b', 'stauts=disabled', 'status[$ne]=x'])
      expect((await admin(`GET /users?${query}`)).status).to.equal(400);
  });

  it('are changed by an administrator whole or not at all, sparing the last administrator', async () => {
    const patch = (body) => admin(`PATCH /users/${user.id}`, body);
    expect((await patch({ roles: ['admin'], email: 'boss@example.com' })).body).to.deep.include({
      roles: ['admin'],
      email: 'boss@example.com',
    });
    for (const body of [{ roles: [] }, { status: 'disabled' }])
      expect((await patch({ name: 'Changed', ...body })).body.code).to.equal('last_administrator');
    expect([(await admin(`DELETE /users/${user.id}`)).status, (await own('GET /me')).body.name]).to.eql([
      409,
      null,
    ]);
    await server.addUser({ roles: ['admin'] });
    expect([(await patch({ status: 'disabled' })).body.status, (await own('GET /me')).status]).to.eql([
      'disabled',
      401,
    ]);
  });

  it('have devices and consents that an administrator ends', async () => {
    const app = await server.app(shop);
    const [first, second] = [await app.signIn(user), await app.signIn(user)];
    const active = async () =>
      [await app.isActive(first.access_token), await app.isActive(second.access_token)].filter(Boolean)
        .length;
    const [device] = (await admin(`GET /users/${user.id}/devices`)).body.items;
    expect([(await admin(`DELETE /users/${user.id}/devices/${device.id}`)).status, await active()]).to.eql([
      204, 1,
    ]);
    expect(
      (await admin(`GET /users/${user.id}/consents`)).body.items.map(({ client_id }) => client_id),
    ).to.eql(['front-end', 'shop']);
    expect([(await admin(`DELETE /users/${user.id}/consents/shop`)).status, await active()]).to.eql([204, 0]);
    expect([(await admin(`DELETE /users/${user.id}/devices`)).status, (await own('GET /me')).status]).to.eql([
      204, 401,
    ]);
  });
});
