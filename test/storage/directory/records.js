import { expect } from 'chai';
import { idsOf, NOT_TEXT, ODD_OBJECT, ODD_STRINGS, refused, together, walk } from '../samples.js';

export function recordsContract(context) {
  let records;
  let others;
  const listed = async (owner) => idsOf(await walk((page) => records.list(page, owner)));
  beforeEach(() => {
    records = context.directory.records('consents');
    others = context.directory.records('credentials');
  });

  it('inserts, overwrites whole, and replaces without creating', async () => {
    expect(await records.replace({ id: 'a' })).to.equal(false);
    expect(await records.get('a')).to.equal(undefined);
    expect(await records.insert({ id: 'a', accountId: 'ada', dueAt: 1 })).to.equal(true);
    expect(await records.insert({ id: 'a' })).to.equal(false);
    await records.put({ id: 'a', n: 2 });
    expect(await records.get('a')).to.eql({ id: 'a', n: 2 });
    expect([await listed({ accountId: 'ada' }), await records.due(9, 9)]).to.eql([[], []]);
    for (let again = 0; again < 2; again++) expect(await records.replace({ id: 'a', n: 3 })).to.equal(true);
    expect(await records.get('a')).to.eql({ id: 'a', n: 3 });
    expect(await others.get('a')).to.equal(undefined);
  });

  it('lists in order of id and deletes by owner, within one kind', async () => {
    await context.directory.loadRecords('consents', [
      { id: 'c', accountId: 'ada', clientId: 'shop' },
      { id: 'a', accountId: 'ada', clientId: 'blog' },
      { id: 'd', accountId: 'ada' },
      { id: 'B', accountId: 'bob', clientId: 'shop' },
      { id: 'e' },
    ]);
    await others.put({ id: 'a', accountId: 'ada' });
    expect(await listed()).to.eql(['B', 'a', 'c', 'd', 'e']);
    expect(await listed({ accountId: 'ada' })).to.eql(['a', 'c', 'd']);
    await records.deleteAll({ clientId: 'shop' });
    expect(await listed()).to.eql(['a', 'd', 'e']);
    await records.deleteAll({ accountId: 'ada' });
    expect(await listed()).to.eql(['e']);
    expect(await others.get('a')).to.eql({ id: 'a', accountId: 'ada' });
  });

  it('gives what is due, earliest first', async () => {
    for (const [id, dueAt] of Object.entries({ a: 30, b: 0, c: 31, d: 9, e: undefined }))
      await records.put({ id, dueAt });
    await others.put({ id: 'other', dueAt: 1 });
    expect(idsOf(await records.due(30, 9))).to.eql(['b', 'd', 'a']);
    expect(idsOf(await records.due(30, 2))).to.eql(['b', 'd']);
    expect(idsOf(await records.dueFrom(0, 9))).to.eql(['b', 'd', 'a', 'c']);
    expect(idsOf(await records.dueFrom(9, 2))).to.eql(['d', 'a']);
  });

  it('counts and passes over ids by how they begin', async () => {
    for (const [dueAt, id] of ['a:1:x', 'a:1:y', 'a:2:x', 'ab:1:x', 'b:1:x'].entries())
      await records.put({ id, dueAt });
    await others.put({ id: 'a:1:z' });
    expect(await Promise.all(['a:', 'a:1:', 'c:'].map((prefix) => records.count(prefix)))).to.eql([3, 2, 0]);
    expect(idsOf(await records.due(9, 2, ['a:1:', 'ab:']))).to.eql(['a:2:x', 'b:1:x']);
  });

  it('lets one of 20 simultaneous inserts succeed, and one of 20 deletes', async () => {
    const inserted = await together(20, (n) => records.insert({ id: 'a', n }));
    expect(inserted.filter(Boolean)).to.have.length(1);
    expect(await records.get('a')).to.eql({ id: 'a', n: inserted.indexOf(true) });
    expect((await together(20, () => records.delete('a'))).filter(Boolean)).to.have.length(1);
  });

  it('accepts simultaneous puts of a new record', async () => {
    await together(10, (n) => records.put({ id: 'a', n }));
    expect(await listed()).to.eql(['a']);
  });

  it('does not let a replace bring back what is being deleted', async () => {
    await records.put({ id: 'a' });
    await together(11, (n) => (n === 5 ? records.delete('a') : records.replace({ id: 'a', n })));
    expect(await records.get('a')).to.equal(undefined);
  });

  it('keeps odd strings apart and unharmed', async () => {
    const odd = ODD_STRINGS.map((text) => ({ id: text, accountId: text, text }));
    for (const record of odd) expect(await records.insert(record)).to.equal(true);
    for (const record of odd) {
      expect(await records.get(record.id)).to.eql(record);
      expect(await listed({ accountId: record.id })).to.eql([record.id]);
    }
    expect(await listed()).to.have.members(ODD_STRINGS);
    await records.put({ ...ODD_OBJECT, id: 'a', _id: 'b' });
    expect(await records.get('a')).to.eql({ ...ODD_OBJECT, id: 'a', _id: 'b' });
  });

  it('refuses anything but text as a key, and an owner without an id', async () => {
    await records.put({ id: 'a' });
    for (const value of [...NOT_TEXT, undefined, null]) {
      await refused(records.get(value), 'invalid_input');
      await refused(records.delete(value), 'invalid_input');
      await refused(records.replace({ id: value }), 'invalid_input');
      await refused(records.deleteAll({ accountId: value }), 'invalid_input');
      await refused(records.list({ limit: 1 }, { clientId: value }), 'invalid_input');
    }
    await refused(records.deleteAll({}), 'invalid_input');
    await refused(records.due({ $ne: null }, 1), 'invalid_input');
    expect(await listed()).to.eql(['a']);
  });
}
