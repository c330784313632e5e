import { expect } from 'chai';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { PASSWORD, shop } from '../../support/settings.js';

const OTHER_PASSWORD = 'the-password-of-a-stranger';
let count = 0;
const newEmail = () => `new${++count}@example.com`;

async function register(server, fields, visitor = server.visitor()) {
  return visitor.submit(await visitor.open('/register'), { password: PASSWORD, ...fields });
}
const signsIn = async (server, email, password) =>
  (await server.visitor().through('/', { email, password })).status === 200;

describe('registration', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({
    mail: { smtp_url: mailbox.url },
    throttles: { mail_per_address: 'off' },
  }));

  it('makes the account once the address is confirmed, and continues to the app', async () => {
    const [email, visitor] = [newEmail(), server.visitor()];
    const flow = await (await server.app(shop)).begin();
    const form = await visitor.open((await visitor.open(flow.url)).link('Create an account'));
    await visitor.submit(form, { email, password: PASSWORD, username: 'ada', name: 'Ada' });
    const { link } = await mailbox.take(email);

    await server.fetch(link, { method: 'HEAD' });
    await server.visitor().open(link);
    expect(await signsIn(server, email, PASSWORD)).to.equal(false);

    const confirmation = await visitor.open(link);
    expect(confirmation.has('[type=password]')).to.equal(false);
    const tokens = await flow.finish(
      await visitor.submit(await visitor.submit(confirmation), { decision: 'allow' }),
    );
    expect(tokens.claims()).to.include({
      email,
      email_verified: true,
      preferred_username: 'ada',
      name: 'Ada',
    });
    expect([await signsIn(server, email, PASSWORD), (await visitor.submit(confirmation)).status]).to.eql([
      true,
      410,
    ]);
  });

  it('starts from prompt=create, and can be finished in another browser', async () => {
    const [email, first, second] = [newEmail(), server.visitor(), server.visitor()];
    const flow = await (await server.app(shop)).begin({ prompt: 'create', login_hint: email });
    const form = await first.open(flow.url);
    expect([form.heading, form.dom.querySelector('[name=email]').getAttribute('value')]).to.eql([
      'Create an account',
      email,
    ]);
    await first.submit(form, { email, password: PASSWORD });
    const consent = await second.submit(await second.open((await mailbox.take(email)).link), {
      password: PASSWORD,
    });
    expect((await flow.finish(await second.submit(consent, { decision: 'allow' }))).claims().email).to.equal(
      email,
    );
  });

  it('answers alike for a known address, and tells only its owner', async () => {
    const [user, email] = [await server.addUser(), newEmail()];
    const [known, unknown] = [
      await register(server, { email: user.email.toUpperCase(), password: OTHER_PASSWORD }),
      await register(server, { email }),
    ];
    expect([known.status, known.text.replace(user.email.toUpperCase(), email)]).to.eql([
      unknown.status,
      unknown.text,
    ]);
    expect(known.headers.getSetCookie().length).to.equal(unknown.headers.getSetCookie().length);
    expect((await mailbox.take(user.email)).subject).to.equal('You already have an account');
    expect(await signsIn(server, user.email, OTHER_PASSWORD)).to.equal(false);
  });

  it("leaves a stranger no way in when the address's owner opens the stranger's link", async () => {
    const [email, owner] = [newEmail(), server.visitor()];
    await register(server, { email, password: OTHER_PASSWORD });
    const form = await owner.open((await mailbox.take(email)).link);
    expect((await owner.submit(form)).status).to.equal(400);
    await owner.submit(form, { password: PASSWORD });
    expect([await signsIn(server, email, OTHER_PASSWORD), await signsIn(server, email, PASSWORD)]).to.eql([
      false,
      true,
    ]);
  });

  it('reserves neither the address nor the username while unconfirmed', async () => {
    const [email, stranger, owner] = [newEmail(), server.visitor(), server.visitor()];
    await register(server, { email, username: 'grace', password: OTHER_PASSWORD }, stranger);
    const stale = await mailbox.take(email);
    await register(server, { email, username: 'grace' }, owner);
    expect((await owner.submit(await owner.open((await mailbox.take(email)).link))).text).to.include(email);
    expect((await stranger.open(stale.link)).status).to.equal(410);
  });

  it('lets the person pick another username if theirs was taken meanwhile', async () => {
    const [email, visitor] = [newEmail(), server.visitor()];
    await register(server, { email, username: 'popular' }, visitor);
    await server.addUser({ username: 'Popular' });
    const refused = await visitor.submit(await visitor.open((await mailbox.take(email)).link));
    expect(refused.text).to.include('already taken');
    await visitor.submit(refused, { username: 'rare' });
    expect(await signsIn(server, 'rare', PASSWORD)).to.equal(true);
  });

  it('refuses weak passwords and bad fields, keeping what was typed', async () => {
    const email = newEmail();
    for (const [fields, message] of [
      [{ password: 'short' }, 'at least 8'],
      [{ password: '😀😀😀🙂' }, 'at least 8'],
      [{ password: 'PassWord123' }, 'too common'],
      [{ password: email }, 'cannot be your email'],
      [{ password: 'xy'.repeat(513) }, 'at most 1024'],
      [{ username: 'a@b.c' }, 'letters, digits'],
      [{ email: 'a@b.c\r\nBcc: x@y.z' }, 'Enter an email address'],
      [{ email: 'a@b.c,x@y.z' }, 'Enter an email address'],
    ]) {
      const view = await register(server, { email, name: 'Kept', ...fields });
      expect([view.status, view.dom.querySelector('[name=name]').getAttribute('value')]).to.eql([
        400,
        'Kept',
      ]);
      expect(view.text).to.include(message);
    }
  });

  it('takes a long password in any script, with no rule of composition', async () => {
    const [email, visitor, password] = [newEmail(), server.visitor(), '山高水长 '.repeat(40)];
    await register(server, { email, password }, visitor);
    await visitor.submit(await visitor.open((await mailbox.take(email)).link));
    expect([
      await signsIn(server, email, password),
      await signsIn(server, email, password.slice(0, -1)),
    ]).to.eql([true, false]);
  });

  it('limits mail to one recipient, and lets links expire', async () => {
    const email = newEmail();
    const statuses = [];
    for (let turn = 0; turn < 4; turn++) statuses.push((await register(server, { email })).status);
    expect(statuses).to.eql([200, 200, 200, 429]);
    const { link } = await mailbox.take(email);
    server.clock.advance(86_400_000);
    expect((await server.visitor().open(link)).status).to.equal(410);
  });
});

describe('registration without confirmation', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({ confirm_email: false, mail: { smtp_url: mailbox.url } }));

  it('makes an unverified account at once, and answers alike for a known address', async () => {
    const email = newEmail();
    const [first, second] = [
      await register(server, { email }),
      await register(server, { email, password: OTHER_PASSWORD }),
    ];
    expect(second.text).to.equal(first.text);
    expect(
      (await (await server.app(shop)).signIn({ email, password: PASSWORD })).claims().email_verified,
    ).to.equal(false);
  });

  it("yields the account to the address's owner, with nothing that its author added", async () => {
    const [email, stranger, owner] = [newEmail(), server.visitor(), server.visitor()];
    await register(server, { email, password: OTHER_PASSWORD });
    const app = await server.app(shop);
    const tokens = await app.signIn({ email, password: OTHER_PASSWORD }, {}, stranger);
    const credentials = server.core.directory.records('credentials');
    await credentials.insert({
      id: 'planted',
      accountId: tokens.claims().sub,
      type: 'upstream',
      upstream: 'elsewhere',
      createdAt: 0,
    });
    await stranger.submit(await stranger.open('/account/password'), { email }, { form: '[action$=email]' });
    expect((await owner.open((await mailbox.take(email)).link)).heading).to.equal('Sign in');

    await owner.submit(await owner.open('/forgot'), { email });
    await owner.submit(await owner.open((await mailbox.take(email, /Reset/)).link), { password: PASSWORD });

    expect([
      await credentials.get('planted'),
      await app.isActive(tokens.refresh_token),
      (await stranger.open('/')).heading,
    ]).to.eql([undefined, false, 'Sign in']);
    expect((await app.signIn({ email, password: PASSWORD })).claims().email_verified).to.equal(true);
  });
});

for (const [name, settings] of [
  ['closed', { registration: 'closed' }],
  ['left to its default on a public issuer', { issuer: 'https://id.example.com', confirm_email: false }],
  ['open but unable to send mail', { issuer: 'https://id.example.com', registration: 'open' }],
]) {
  describe(`registration that is ${name}`, () => {
    const server = useServer(settings);

    it('is not offered, and is refused', async () => {
      const visitor = server.visitor();
      const form = await visitor.open((await (await server.app(shop)).begin({ prompt: 'create' })).url);
      expect([form.heading, form.text.includes('Create')]).to.eql(['Sign in', false]);
      form.dom.querySelector('form').setAttribute('action', '/register');
      expect((await visitor.submit(form, { email: newEmail(), password: PASSWORD })).heading).to.equal(
        'Registration is closed',
      );
    });
  });
}
