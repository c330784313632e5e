import { expect } from 'chai';
import { START, times } from '../samples.js';

export function ledgerContract(context) {
  const hold = (item, amount, { payer = 'ada', lasts = 5000, bound = 100 } = {}) =>
    context.state.ledger.hold({ item, payer, amount, until: START + lasts }, bound);
  const wait = (bound, payer = 'ada') => context.state.ledger.wait(payer, bound);

  it('holds up to the bound for each payer, and gives the wait until the first holding ends', async () => {
    expect([await hold('a', 60, { lasts: 2000 }), await hold('b', 41), await hold('c', 40)]).to.eql([
      0, 2000, 0,
    ]);
    expect([await wait(100), await wait(101), await wait(100, 'bob')]).to.eql([2000, 0, 0]);
    expect(await hold('d', 100, { payer: 'bob' })).to.equal(0);
    context.clock.advance(2000);
    expect([await hold('e', 61), await hold('e', 60)]).to.eql([3000, 0]);
  });

  it('admits no more than the bound of 30 at once', async () => {
    const waits = await Promise.all(times(30, (n) => hold(`item ${n}`, 10)));
    expect(waits.filter((ms) => ms === 0)).to.have.length(10);
  });

  it('refuses what is larger than the bound, unless it is given none', async () => {
    expect(await hold('a', 101)).to.equal(60_000);
    expect(
      await context.state.ledger.hold({ item: 'a', payer: 'ada', amount: 101, until: START + 7 }),
    ).to.equal(0);
    expect(await wait(101)).to.equal(7);
  });

  it('counts an item once, keeps it through a refusal, and never shortens it', async () => {
    expect([await hold('a', 60), await hold('a', 90, { lasts: 1000 }), await hold('a', 101)]).to.eql([
      0, 0, 5000,
    ]);
    expect([await wait(90), await wait(91)]).to.eql([5000, 0]);
    await hold('a', 90, { payer: 'bob' });
    expect([await wait(1), await wait(90, 'bob')]).to.eql([0, 5000]);
  });

  it('extends and releases what is held, and nothing else', async () => {
    const { ledger } = context.state;
    await Promise.all([hold('a', 60), hold('b', 30)]);
    await Promise.all([
      ledger.extend('a', START + 9000),
      ledger.extend('a', START + 1),
      ledger.extend('c', START + 9),
    ]);
    await ledger.release(['b', 'b', 'c']);
    expect([await wait(60), await wait(61)]).to.eql([9000, 0]);
    context.clock.advance(9000);
    await ledger.extend('a', START + 20_000);
    await context.state.sweep(10);
    expect([await wait(1), await hold('a', 100, { lasts: 10_000 })]).to.eql([0, 0]);
  });
}
