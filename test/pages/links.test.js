import { expect } from 'chai';
import { refusal } from '../support/app.js';
import { useServer } from '../support/server.js';
import { PASSWORD } from '../support/settings.js';

describe('a new server', () => {
  const server = useServer();

  it('says where the setup link is until it is used, and then signs the administrator in', async () => {
    const [visitor, link] = [server.visitor(), await server.core.setup.link()];
    const home = await visitor.open('/');
    expect(home.text).to.include('setup link');
    expect(home.dom.toString()).not.to.include('/setup');
    await visitor.submit(await visitor.open(link), { email: 'root@example.com', password: PASSWORD });
    expect((await visitor.open('/admin')).url.pathname).to.equal('/admin');
    expect((await server.visitor().open('/')).text).not.to.include('setup link');
  });
});

describe('a new server that requires a second factor of administrators', () => {
  const server = useServer({ second_factor: { required_for_roles: ['admin'] } });

  it('asks for the factor after setup, and opens nothing before', async () => {
    const visitor = server.visitor();
    const form = await visitor.open(await server.core.setup.link());
    const view = await visitor.submit(form, { email: 'root@example.com', password: PASSWORD });
    expect(view.text).to.include('authenticator app');
    expect((await visitor.open('/admin')).url.pathname).to.match(/^\/sign-in/);
  });
});

describe('the setup link', () => {
  const server = useServer();
  const fields = (email) => ({ email, password: PASSWORD });

  it('is the only way to the form', async () => {
    for (const path of ['/setup', '/setup?token=guess'])
      expect((await server.visitor().open(path)).status).to.equal(403);
    const visitor = server.visitor();
    const form = await visitor.open(await server.core.setup.link());
    expect((await visitor.submit(form, { ...fields('root@example.com'), token: 'guess' })).status).to.equal(
      403,
    );
  });

  it('survives a mistake, and makes one administrator however many use it or another', async () => {
    const [visitor, taken] = [server.visitor(), await server.addUser()];
    const links = [await server.core.setup.link(), await server.core.setup.link()];
    const forms = [await visitor.open(links[0]), await visitor.open(links[1])];
    expect((await visitor.submit(forms[0], fields(taken.email))).text).to.include('already in use');
    expect(
      (await visitor.submit(forms[0], { email: 'root@example.com', password: 'short' })).text,
    ).to.include('at least 8');

    const ends = await Promise.all(
      [0, 1, 2, 3].map((index) => visitor.submit(forms[index % 2], fields(`root${index}@example.com`))),
    );
    expect(ends.filter(({ url }) => url.pathname === '/playground')).to.have.length(1);
    expect((await server.core.directory.accounts.list({ role: 'admin', limit: 9 })).items).to.have.length(1);
    expect([(await visitor.open(links[1])).status, await server.core.setup.link()]).to.eql([410, undefined]);
  });

  it('leaves an administrator who cannot be removed while the last, even by two at once', async () => {
    const { accounts, directory } = server.core;
    const [first] = (await directory.accounts.list({ role: 'admin', limit: 1 })).items;
    for (const removal of [
      () => accounts.delete(first.id),
      () => accounts.disable(first.id),
      () => accounts.setRoles(first.id, []),
    ]) {
      expect((await refusal(removal())).code).to.equal('last_administrator');
    }
    const second = await server.addUser({ roles: ['admin'] });
    const results = await Promise.allSettled([accounts.delete(first.id), accounts.disable(second.id)]);
    expect(results.map(({ status }) => status).sort()).to.eql(['fulfilled', 'rejected']);
  });
});

describe('a recovery link', () => {
  const server = useServer();

  it('sets a password once, on POST, and ends the other links', async () => {
    const [user, visitor] = [await server.addUser(), server.visitor()];
    const [link, other] = [await server.core.recovery.link(user), await server.core.recovery.link(user)];
    await server.visitor().open(link);
    const form = await visitor.open(link);
    expect((await visitor.submit(form, { password: 'password123' })).text).to.include('too common');
    await visitor.submit(form, { password: 'a-brand-new-password' });
    expect(
      (await server.visitor().through('/', { ...user, password: 'a-brand-new-password' })).heading,
    ).to.equal('You are signed in');
    expect([
      (await visitor.submit(form, { password: 'yet-another-password' })).status,
      (await visitor.open(other)).status,
    ]).to.eql([410, 410]);
  });

  it('expires, and is no setup link', async () => {
    const link = await server.core.recovery.link(await server.addUser());
    expect((await server.visitor().open(link.replace('/reset', '/setup'))).status).to.equal(403);
    server.clock.advance(3_600_000);
    expect((await server.visitor().open(link)).status).to.equal(410);
  });
});
