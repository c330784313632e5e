import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { withTwoNodes } from '../advanced/support.js';
import { Visitor } from '../support/visitor.js';
import { shownIn, signedInAdministrator, useConsole } from './support.js';

describe('an import in the console', () => {
  const { server, admin } = useConsole();
  const find = (login) => server.core.accounts.findByLogin(login);
  const figures = (view) => view.dom.querySelectorAll('.figures dd').map(({ text }) => text);
  async function upload(content, fields = {}) {
    const body = new FormData();
    for (const [name, value] of Object.entries({
      csrf: shownIn(await admin.open('/admin/users/import')).csrf[0],
      ...fields,
    }))
      body.set(name, value);
    body.set('file', new Blob([content]), 'users');
    return admin.open('/admin/users/import', { method: 'POST', body });
  }

  it('shows its dry run first, and then runs once, on any node', async () => {
    const filler = 'é'.repeat(200_000);
    const dry = await upload(
      `email,name,note\nann@example.com,Ann,${filler}\n<b>not-an-address,Bad,\nbob@example.com,Bøb,\n`,
    );
    expect(figures(dry)).to.eql(['2', '0', '1', '2']);
    expect(dry.text).to.include('<b>not-an-address');
    expect(await find('ann@example.com')).to.equal(undefined);

    await withTwoNodes(server, {}, async ([, second]) => {
      const elsewhere = Object.assign(new Visitor(second), { jar: admin.visitor.jar });
      expect((await elsewhere.submit(dry)).heading).to.equal('Import finished');
    });
    expect((await find('bob@example.com')).profile.name).to.equal('Bøb');
    expect((await admin.save(dry)).status).to.equal(410);
  });

  it("keeps the options of the dry run, and the file's hashes unreadable meanwhile", async () => {
    const dump = readFileSync(new URL('../fixtures/django/users.json', import.meta.url));
    const superuser = JSON.parse(dump).find(({ fields }) => fields.is_superuser).fields;
    const dry = await upload(dump, { superusers_as_admins: 'on' });
    expect(dry.text).to.include('Administrators among them: 1');
    const kept = await server.core.state.table('upload').listByOwner(admin.account.id);
    expect(kept).to.have.length(1);
    expect(kept[0].value).to.not.include(dump.toString('base64', 0, 60));
    await admin.save(dry);
    expect((await find(superuser.username)).roles).to.include('admin');
  });

  it('is run by nobody but the administrator who saw it, and not once replaced', async () => {
    const dry = await upload('email\ncy@example.com\n');
    const { visitor } = await signedInAdministrator(server);
    const { csrf } = shownIn(await visitor.open('/admin/users/import'));
    expect((await visitor.submit(dry, { csrf })).status).to.equal(410);
    await upload('email\ndi@example.com\n');
    expect((await admin.save(dry)).status).to.equal(410);
    expect(await find('cy@example.com')).to.equal(undefined);
  });

  it("refuses anybody else's upload before reading it", async () => {
    const [member, stranger] = [server.visitor(), server.visitor()];
    await member.through('/sign-in', await server.addUser());
    // Reading this would answer 400.
    const broken = { method: 'POST', headers: { 'content-type': 'multipart/form-data' }, body: 'x' };
    expect((await admin.open('/admin/users/import', broken)).status).to.equal(400);
    expect((await member.open('/admin/users/import', broken)).status).to.equal(403);
    expect((await stranger.open('/admin/users/import', broken)).heading).to.equal('Sign in');
  });

  it('names the cause for a file that is empty, unreadable or too large, and for a broken form', async () => {
    expect((await upload('')).text).to.include('not empty');
    expect((await upload('PK\x03\x04')).text).to.include('save it as CSV');
    expect((await upload(Buffer.alloc(21 * 1024 * 1024))).text).to.include('larger than 20 MiB');
    const broken = {
      method: 'POST',
      body: 'x',
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
    };
    expect((await admin.open('/admin/users/import', broken)).status).to.equal(400);
  });
});
