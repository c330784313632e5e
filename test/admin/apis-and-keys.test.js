import { expect } from 'chai';
import { ORDERS } from '../support/settings.js';
import { shownIn, useConsole } from './support.js';

describe('APIs and keys in the console', () => {
  const { server, admin } = useConsole();
  const id = 'https://blog.example.com/api?v=1';
  const scopes = async () => (await server.core.resources.get(id)).scopes;

  it('create an API with scopes and roles, edit it, and delete it once no app lists it', async () => {
    const rows = {
      scope_name: ['read', 'write'],
      scope_description: ['Read posts', ''],
      scope_roles: ['', 'editor, "Sales, Europe"'],
    };
    const blank = await admin.open('/admin/resources/new');
    const refused = await admin.save(blank, { ...rows, id: 'blog' });
    expect(refused.text).to.include('absolute URI');
    expect((await admin.save(refused, { id, scope_name: ['read', 'read'] })).text).to.include('listed twice');
    const view = await admin.save(refused, { id, claims: ['email', 'roles'] });
    expect(await scopes()).to.eql({
      read: { description: 'Read posts' },
      write: { roles: ['editor', 'Sales, Europe'] },
    });

    const edited = await admin.save(view, { scope_name: ['', 'write', 'publish', ''] });
    expect(await scopes()).to.eql({ write: { roles: ['editor', 'Sales, Europe'] }, publish: {} });
    expect(shownIn(edited).claims).to.eql(['email', 'roles']);
    expect((await admin.save(view)).status).to.equal(409);

    const { client } = await server.core.clients.create({ grant_types: [], resources: [id] });
    expect((await admin.confirm(edited, 'Delete')).text).to.include(`${client.id} still lists`);
    await server.core.clients.delete(client.id);
    expect((await admin.confirm(edited, 'Delete')).text).to.not.include(id);
  });

  it('show a declared API as read-only', async () => {
    const view = await admin.open((await admin.open('/admin/resources')).link(ORDERS));
    expect(view.text).to.include('declared in the config file').and.include('Example Shop');
    expect((await admin.save(view, { token_format: 'opaque' })).status).to.equal(409);
  });

  it('rotate keys at once or safely, and delete only retired ones', async () => {
    const states = (view) => view.dom.querySelectorAll('main h2').map(({ text }) => text.split(' ')[0]);
    const before = await admin.open('/admin/keys');
    expect(states(before)).to.eql(['Next', 'Current']);
    const rotated = await admin.confirm(before, 'Rotate keys', { timing: 'now' });
    expect(states(rotated)).to.eql(['Next', 'Current', 'Retired']);
    const { kid } = (await server.core.keys.list()).find(({ state }) => state === 'current');
    expect(before.text).to.include(kid);
    expect((await admin.save(await admin.open(`/admin/keys/delete?kid=${kid}`))).status).to.equal(409);
    expect(states(await admin.confirm(rotated, 'Delete keys'))).to.eql(['Next', 'Current']);
    expect((await admin.confirm(rotated, 'Rotate keys')).text).to.include('at the time shown below');
  });

  it('refuse a new scope that has no name, and keep what was typed for it', async () => {
    const fields = {
      id: 'urn:unnamed',
      scope_name: '',
      scope_description: 'See orders',
      scope_roles: 'editor',
    };
    const view = await admin.save(await admin.open('/admin/resources/new'), fields);
    expect(view.text).to.include('Give each scope a name');
    expect(shownIn(view).scope_description).to.include('See orders');
    expect(await server.core.resources.find(fields.id)).to.equal(undefined);
  });
});
