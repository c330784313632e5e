import { expect } from 'chai';
import { useMailbox } from '../../support/mailbox.js';
import { useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';

const password = 'a-brand-new-password';

describe('a forgotten password', () => {
  const mailbox = useMailbox();
  const server = useServer(() => ({
    mail: { smtp_url: mailbox.url },
    throttles: { mail_per_address: '9/h' },
  }));
  beforeEach(() => server.clock.advance(3_600_000));
  const ask = async (email, visitor = server.visitor()) =>
    visitor.submit(await visitor.open('/forgot'), { email });

  it('is reset by mail in another browser, which then continues to the app', async () => {
    const [user, app, first, second] = [
      await server.addUser(),
      await server.app(shop),
      server.visitor(),
      server.visitor(),
    ];
    const [before, flow] = [await app.signIn(user), await app.begin()];
    await first.submit(await first.open((await first.open(flow.url)).link('Forgot')), {
      email: user.email.toUpperCase(),
    });
    const { link, text } = await mailbox.take(user.email);
    expect(text).to.include('within 1 hour');
    await server.fetch(link, { method: 'HEAD' });

    const signIn = await second.submit(await second.open(link), { password });
    expect([signIn.heading, await app.isActive(before.refresh_token)]).to.eql(['Sign in', false]);
    expect(
      (await flow.finish(await second.submit(signIn, { identifier: user.email, password }))).claims().sub,
    ).to.equal(user.id);
    expect((await mailbox.take(user.email)).subject).to.equal('Your password was reset');
  });

  it('gets the same answer, and the same limit, for a known, an unknown and a disabled address', async () => {
    const [user, disabled] = [await server.addUser(), await server.addUser()];
    await server.core.accounts.disable(disabled.id);
    const texts = [];
    for (const email of ['nobody@example.com', disabled.email, user.email])
      texts.push((await ask(email)).text.replace(email, ''));
    expect(new Set(texts).size).to.equal(1);
    await mailbox.take(user.email);
    expect(mailbox.messages).to.eql([]);
    for (const email of ['nobody@example.com', disabled.email]) {
      expect([(await ask(email)).status, (await ask(email)).status, (await ask(email)).status]).to.eql([
        200, 200, 429,
      ]);
    }
  });

  it('is limited per address too', async () => {
    for (let turn = 0; turn < 9; turn++) await ask(`nobody${turn}@example.com`);
    expect((await ask('another@example.com')).status).to.equal(429);
  });

  it('lets one of several simultaneous uses of a link succeed', async () => {
    const [user, visitor] = [await server.addUser(), server.visitor()];
    await ask(user.email);
    const form = await visitor.open((await mailbox.take(user.email)).link);
    const views = await Promise.all(
      Array.from({ length: 20 }, (_, index) => visitor.submit(form, { password: password + index })),
    );
    expect(views.filter(({ status }) => status === 200)).to.have.length(1);
  });

  it('has a link that ends when the account moves to another address', async () => {
    const user = await server.addUser();
    await ask(user.email);
    const { link } = await mailbox.take(user.email);
    await server.core.emailChange.set(user, 'moved@example.com');
    expect((await server.visitor().open(link)).status).to.equal(410);
  });
});
