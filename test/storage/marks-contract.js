import { expect } from 'chai';
import { refused, together } from './samples.js';

/** What the Directory and the State have in common. */
export function marksContract(store) {
  it('gives a mark to one caller, and removes it only by its value', async () => {
    const { marks } = store();
    const results = await together(10, (n) => marks.insert('lock', `holder ${n}`));
    expect(results.filter(Boolean)).to.have.length(1);
    await marks.delete('lock', 'someone else');
    expect(await marks.get('lock')).to.equal(`holder ${results.indexOf(true)}`);
    await marks.put('lock', 'next');
    await marks.delete('lock', 'next');
    expect(await marks.get('lock')).to.equal(undefined);
  });

  it('answers a ping until it is closed', async () => {
    await store().ping();
    await store().close();
    await refused(store().ping(), 'unavailable');
    await refused(store().marks.get('lock'), 'unavailable');
  });
}
