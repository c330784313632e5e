import { expect } from 'chai';
import { account, idsOf, NOT_TEXT, ODD_STRINGS, refused, START, times, walk } from '../samples.js';

export function listingContract(context) {
  let accounts;
  const listed = async (query, limit) =>
    idsOf(await walk((page) => accounts.list({ ...query, ...page }), limit));

  beforeEach(async () => {
    accounts = context.directory.accounts;
    await accounts.insertMany([
      account('all', { email: 'ann@x', username: 'Ann', profile: { name: 'Ann Lee' }, createdAt: -5 }),
      account('email', { email: 'Anna@x', roles: ['admin', 'editor', 'admin'], createdAt: 9 }),
      account('user', { username: 'annie', profile: { name: 'Annie' }, status: 'disabled', createdAt: 10 }),
      account('name1', { email: 'z@x', profile: { name: 'ANN' }, roles: ['editor'], status: 'disabled' }),
      account('name2', { profile: { name: 'Ann' }, roles: ['editor'] }),
      account('other', { email: 'joann@x', username: 'an', createdAt: START + 1 }),
    ]);
  });

  it('lists newest first, whatever the size of a page', async () => {
    for (const limit of [1, 2, 6, 7]) {
      expect(await listed({}, limit)).to.eql(['other', 'name2', 'name1', 'user', 'email', 'all']);
    }
    expect((await accounts.list({ limit: 6 })).next).to.equal(null);
  });

  it('filters by role and status, and follows changes', async () => {
    expect(await listed({ role: 'editor' })).to.eql(['name2', 'name1', 'email']);
    expect(await listed({ status: 'disabled' })).to.eql(['name1', 'user']);
    expect(await listed({ role: 'editor', status: 'active' })).to.eql(['name2', 'email']);
    await accounts.update('name1', { roles: ['admin'], status: 'active' });
    await accounts.delete('email');
    expect(await listed({ role: 'editor' })).to.eql(['name2']);
    expect(await listed({ role: 'admin', status: 'active' })).to.eql(['name1']);
  });

  it('searches the starts of emails, usernames and names, giving each account once', async () => {
    for (const limit of [1, 2, 3, 10]) {
      expect(await listed({ search: ' ANN' }, limit)).to.have.members([
        'all',
        'email',
        'user',
        'name1',
        'name2',
      ]);
    }
    expect(await listed({ search: 'ann l' })).to.eql(['all']);
    expect(await listed({ search: 'ann', role: 'editor', status: 'active' })).to.have.members([
      'email',
      'name2',
    ]);
    expect(await listed({ search: ' ' })).to.have.length(6);
    await accounts.update('name2', { profile: { name: 'Bea' } });
    expect(await listed({ search: 'be' })).to.eql(['name2']);
  });

  it('never reads a search as a pattern', async () => {
    for (const search of ['%', '_nn', '.*', '^a', '*', 'a[n]', '\\'])
      expect(await listed({ search })).to.eql([]);
  });

  it('pages through odd names', async () => {
    const odd = ODD_STRINGS.map((text) => account(`q${text}`, { username: `q${text}` }));
    await accounts.insertMany(odd);
    expect(await listed({ search: 'q' }, 3)).to.have.members(idsOf(odd));
    expect(await listed({ search: 'q\ud800' })).to.eql(['q\ud800']);
    expect(await listed({}, 3)).to.have.length(odd.length + 6);
  });

  it('neither repeats nor skips when accounts come and go between pages', async () => {
    const first = await accounts.list({ limit: 2 });
    await accounts.delete('name2');
    await accounts.insertMany(times(3, (n) => account(`new${n}`, { createdAt: START + 10 })));
    expect(idsOf((await accounts.list({ limit: 2, cursor: first.next })).items)).to.eql(['name1', 'user']);
  });

  it('refuses a cursor that no page gave, and a limit that is none', async () => {
    for (const cursor of ['', 'nonsense', '\0', ...NOT_TEXT]) {
      await refused(accounts.list({ limit: 2, cursor }), 'invalid_cursor');
    }
    const { next } = await accounts.list({ limit: 1, search: 'ann' });
    await refused(accounts.list({ limit: 1, search: 'z', cursor: next }), 'invalid_cursor');
    for (const limit of [0, -1, 1.5, '2']) await refused(accounts.list({ limit }), 'invalid_input');
  });
}
