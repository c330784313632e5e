import { expect } from 'chai';
import { idsOf, NOT_TEXT, ODD_OBJECT, ODD_STRINGS, refused, START, together } from '../samples.js';

export function tablesContract(context) {
  const life = { expiresAt: START + 1000, owner: 'ada' };
  let table;
  let clock;
  const owned = async (owner) => idsOf(await table.listByOwner(owner)).sort();
  beforeEach(() => {
    table = context.state.table('code');
    clock = context.clock;
  });

  it('stores any JSON value, within one kind', async () => {
    for (const value of [null, false, 0, '', [], { a: [{}] }, ODD_OBJECT]) {
      await table.put('a', value, life);
      expect(await table.get('a')).to.eql({ id: 'a', value, ...life });
      expect(await context.state.table('other-code').get('a')).to.equal(undefined);
      expect(await table.take('a')).to.eql(value);
    }
    expect(() => context.state.table('a:b')).to.throw(TypeError);
  });

  it('overwrites the whole entry with put', async () => {
    await table.put('a', 1, life);
    await table.consume('a');
    await table.put('a', 2, { expiresAt: START + 5 });
    expect(await table.get('a')).to.eql({ id: 'a', value: 2, expiresAt: START + 5 });
    expect(await owned('ada')).to.eql([]);
  });

  const absences = {
    'was never there': async () => {},
    'has expired': async () => {
      await table.put('a', 1, life);
      await table.consume('a');
      clock.advance(999);
      expect(await table.get('a')).to.include({ value: 1 });
      clock.advance(1);
    },
    'was put with a past expiry': async () => {
      await table.put('a', 1, life);
      await table.put('a', 1, { ...life, expiresAt: -1 });
    },
    'was deleted': () => table.put('a', 1, life).then(() => table.delete(['other', 'a'])),
    'was discarded': () => table.put('a', 1, life).then(() => table.discard('a')),
    'was taken': () => table.put('a', 1, life).then(() => table.take('a')),
  };
  for (const [absence, arrange] of Object.entries(absences)) {
    it(`treats an entry that ${absence} as absent in every operation`, async () => {
      await arrange();
      expect([await table.replace('a', 2), await table.extend('a', START + 9000)]).to.eql([false, false]);
      for (const operation of ['consume', 'get', 'take'])
        expect(await table[operation]('a')).to.equal(undefined);
      expect(await owned('ada')).to.eql([]);
    });

    it(`inserts in place of an entry that ${absence}`, async () => {
      await arrange();
      expect(await table.insert('a', 3, { expiresAt: START + 9000 })).to.equal(true);
      expect(await table.get('a')).to.eql({ id: 'a', value: 3, expiresAt: START + 9000 });
    });
  }

  it('keeps the consumed mark and the owner through replace, extend and a refused insert', async () => {
    await table.put('a', 1, life);
    clock.advance(10);
    expect(await table.consume('a')).to.eql({ first: true, at: START + 10 });
    expect(await table.replace('a', 2)).to.equal(true);
    expect([await table.extend('a', START + 5000), await table.extend('a', START + 20)]).to.eql([true, true]);
    expect(await table.insert('a', 3, life)).to.equal(false);
    clock.advance(2000);
    await table.put('b', 1, life);
    expect(await table.consume('a')).to.eql({ first: false, at: START + 10 });
    expect(await table.listByOwner('ada')).to.eql([
      { id: 'a', value: 2, owner: 'ada', expiresAt: START + 5000, consumedAt: START + 10 },
    ]);
  });

  it('lists by the present owner', async () => {
    for (const id of ['a', 'b', 'c']) await table.put(id, 1, life);
    await table.put('b', 1, { ...life, owner: 'bob' });
    await context.state.table('other').put('d', 1, life);
    await table.delete([]);
    expect([await owned('ada'), await owned('bob')]).to.eql([['a', 'c'], ['b']]);
  });

  it('accepts an expiry as late as a number allows', async () => {
    await table.put('a', 1, { ...life, expiresAt: Number.MAX_SAFE_INTEGER });
    expect(await table.listByOwner('ada')).to.eql([
      { id: 'a', value: 1, ...life, expiresAt: Number.MAX_SAFE_INTEGER },
    ]);
  });

  it('gives an insert, a first use and a take to one of 20 callers each', async () => {
    const inserted = await together(20, (n) => table.insert('a', { n }, life));
    expect(inserted.filter(Boolean)).to.have.length(1);
    const uses = await together(20, () => (clock.advance(1), table.consume('a')));
    expect(uses.filter(({ first }) => first)).to.have.length(1);
    expect(new Set(uses.map(({ at }) => at)).size).to.equal(1);
    expect((await together(20, () => table.take('a'))).filter(Boolean)).to.eql([
      { n: inserted.indexOf(true) },
    ]);
  });

  it('does not let a write bring back what is being deleted', async () => {
    await table.put('a', 1, life);
    await together(9, (n) =>
      n === 4
        ? table.delete(['a'])
        : Promise.all([table.replace('a', n), table.extend('a', START + 9000), table.consume('a')]),
    );
    expect(await table.get('a')).to.equal(undefined);
  });

  it('does not let an earlier write that is still under way undo a deletion', async () => {
    await Promise.all([
      table.put('a', 1, life),
      table.delete(['a']),
      table.put('b', 2, life),
      table.take('b'),
    ]);
    expect([await table.get('a'), await table.get('b')]).to.eql([undefined, undefined]);
  });

  it('keeps odd strings apart and unharmed', async () => {
    for (const text of ODD_STRINGS)
      expect(await table.insert(text, text, { ...life, owner: text })).to.equal(true);
    for (const text of ODD_STRINGS) {
      const entry = { id: text, value: text, ...life, owner: text };
      expect([await table.get(text), await table.listByOwner(text)]).to.eql([entry, [entry]]);
    }
  });

  it('refuses anything but text as a key, and an expiry that is no number', async () => {
    for (const value of [...NOT_TEXT, undefined]) {
      for (const name of ['get', 'consume', 'take', 'discard', 'listByOwner']) {
        await refused(table[name](value), 'invalid_input');
      }
    }
    for (const expiresAt of [NaN, undefined, '5'])
      await refused(table.put('a', 1, { expiresAt }), 'invalid_input');
  });
}
