import { expect } from 'chai';
import { account, NOT_TEXT, ODD_OBJECT, ODD_STRINGS, refused, times, together } from '../samples.js';

export function accountsContract(context) {
  const ada = account('ada', {
    email: 'Ada@Example.com',
    username: 'Ada',
    externalId: 'X1',
    roles: ['admin'],
  });
  let accounts;
  beforeEach(() => (accounts = context.directory.accounts));

  it('finds an account by each unique field, folding only emails and usernames', async () => {
    expect(await accounts.insert(ada)).to.equal(undefined);
    const found = { id: 'ada', email: ' ADA@example.COM ', username: 'ＡＤＡ', externalId: 'X1' };
    for (const [field, value] of Object.entries(found)) expect(await accounts.find(field, value)).to.eql(ada);
    expect(await accounts.find('id', 'ADA')).to.equal(undefined);
    expect(await accounts.find('externalId', 'x1')).to.equal(undefined);
  });

  it('names the field that is taken, and keeps nothing of the refused account', async () => {
    await accounts.insert(ada);
    const free = { email: 'new@example.com', username: 'new', externalId: 'new' };
    const taken = { id: 'ada', email: 'ada@example.com', username: 'ADA', externalId: 'X1' };
    for (const [field, value] of Object.entries(taken)) {
      expect(await accounts.insert(account('new', { ...free, [field]: value }))).to.equal(field);
    }
    expect(await accounts.insert(account('new', free))).to.equal(undefined);
    expect(await accounts.count()).to.equal(2);
  });

  it('lets any number of accounts have no names', async () => {
    expect(await accounts.insertMany([account('a'), account('b')])).to.eql([undefined, undefined]);
    for (const name of ['', 'a', '\x03a', 'null'])
      expect(await accounts.find('email', name)).to.equal(undefined);
    expect((await accounts.list({ limit: 5, search: '\x03' })).items).to.eql([]);
  });

  it('inserts many as it would one by one', async () => {
    await accounts.insert(ada);
    const results = await accounts.insertMany([
      account('a', { email: 'a@x', username: 'ada' }),
      account('b', { email: 'a@x' }),
      account('c', { email: 'A@x' }),
      account('b'),
      ...times(250, (n) => account(`more-${n}`, { username: `more-${Math.min(n, 248)}` })),
    ]);
    expect(results).to.eql([
      'username',
      undefined,
      'email',
      'id',
      ...times(249, () => undefined),
      'username',
    ]);
    expect(await accounts.count()).to.equal(251);
    expect(await accounts.insertMany([])).to.eql([]);
  });

  it('updates the given fields and no others, and frees the old names', async () => {
    await accounts.insert(ada);
    const changes = { email: 'new@example.com', username: null, profile: { name: 'A' } };
    const result = await accounts.update('ada', { ...changes, stamp: undefined, id: 'other', createdAt: 1 });
    expect(result).to.eql({ outcome: 'updated', account: { ...ada, ...changes } });
    expect(await accounts.update('ada', {})).to.eql(result);
    expect(await accounts.find('email', 'NEW@example.com')).to.eql(result.account);
    expect(await accounts.insert(account('b', { email: ada.email, username: 'ada' }))).to.equal(undefined);
  });

  it("refuses another account's name whole, but allows a new spelling of one's own", async () => {
    await accounts.insertMany([ada, account('b', { email: 'b@x' })]);
    const result = await accounts.update('b', { email: 'B@x', username: 'ADA', stamp: 'second' });
    expect(result).to.eql({ outcome: 'taken', field: 'username' });
    expect(await accounts.find('id', 'b')).to.eql(account('b', { email: 'b@x' }));
    expect((await accounts.update('ada', { username: 'ADA' })).outcome).to.equal('updated');
  });

  it('counts an account that differs from what was expected as missing', async () => {
    await accounts.insert(ada);
    const outcome = async (id, expected) =>
      (await accounts.update(id, { passwordHash: 'new' }, expected)).outcome;
    expect(await outcome('nobody')).to.equal('missing');
    expect(await outcome('ada', { stamp: 'other' })).to.equal('missing');
    expect(await outcome('ada', { stamp: 'first', passwordHash: 'old' })).to.equal('missing');
    expect(await outcome('ada', { stamp: 'first', passwordHash: null })).to.equal('updated');
    expect(await outcome('ada', { passwordHash: null })).to.equal('missing');
  });

  it('deletes for one caller, and frees the names', async () => {
    await accounts.insert(ada);
    expect((await together(10, () => accounts.delete('ada'))).filter(Boolean)).to.have.length(1);
    expect(await accounts.find('id', 'ada')).to.equal(undefined);
    expect(await accounts.insert({ ...ada, id: 'b' })).to.equal(undefined);
  });

  for (const field of ['email', 'username', 'externalId']) {
    it(`makes one account from 20 simultaneous uses of one ${field}`, async () => {
      const results = await together(20, (n) => accounts.insert(account(`a${n}`, { [field]: 'same' })));
      expect(results.sort()).to.eql([...times(19, () => field), undefined]);
      expect(await accounts.count()).to.equal(1);
    });
  }

  it('gives a name to one of the accounts that change to it at once', async () => {
    await accounts.insertMany(times(10, (n) => account(`a${n}`)));
    const results = await together(10, (n) => accounts.update(`a${n}`, { email: 'same@x' }));
    expect(results.map(({ outcome }) => outcome).sort()).to.eql([...times(9, () => 'taken'), 'updated']);
  });

  it('lets one of 20 simultaneous updates meet its expectation', async () => {
    await accounts.insert(ada);
    const results = await together(20, (n) => accounts.update('ada', { stamp: `s${n}` }, { stamp: 'first' }));
    const winners = results.flatMap((result) => result.account ?? []);
    expect(winners).to.eql([await accounts.find('id', 'ada')]);
  });

  it('keeps simultaneous changes to different fields', async () => {
    await accounts.insert(ada);
    const changes = { status: 'disabled', passwordHash: 'new', roles: [], emailVerified: true };
    await Promise.all(
      Object.entries(changes).map(([name, value]) => accounts.update('ada', { [name]: value })),
    );
    expect(await accounts.find('id', 'ada')).to.eql({ ...ada, ...changes });
  });

  it('keeps odd strings apart and unharmed', async () => {
    const odd = ODD_STRINGS.map((text) =>
      account(text, {
        email: text,
        username: text,
        externalId: text,
        roles: [text],
        profile: { name: text },
      }),
    );
    expect(await accounts.insertMany(odd)).to.eql(odd.map(() => undefined));
    for (const each of odd) {
      expect(await accounts.find('id', each.id)).to.eql(each);
      expect(await accounts.find('email', each.id)).to.eql(each);
      expect((await accounts.list({ limit: 5, role: each.id })).items).to.eql([each]);
    }
    await accounts.update('$ne', { profile: ODD_OBJECT, stamp: '$json' });
    expect(await accounts.find('id', '$ne')).to.deep.include({ profile: ODD_OBJECT, stamp: '$json' });
  });

  it('refuses anything but text as a key', async () => {
    await accounts.insert(ada);
    for (const value of [...NOT_TEXT, undefined, null]) {
      await refused(accounts.find('id', value), 'invalid_input');
      await refused(accounts.find('email', value), 'invalid_input');
      await refused(accounts.update(value, { status: 'disabled' }), 'invalid_input');
      await refused(accounts.delete(value), 'invalid_input');
    }
    for (const value of NOT_TEXT) {
      await refused(accounts.insert(account('b', { email: value })), 'invalid_input');
      await refused(accounts.update('ada', { username: value }), 'invalid_input');
      expect(await accounts.update('ada', { roles: [] }, { stamp: value })).to.eql({ outcome: 'missing' });
      for (const name of ['search', 'role', 'status']) {
        await refused(accounts.list({ limit: 5, [name]: value }), 'invalid_input');
      }
    }
    expect((await accounts.list({ limit: 5 })).items).to.eql([ada]);
  });
}
