import { expect } from 'chai';
import { windowsContract } from '../../guard/windows-contract.js';
import { marksContract } from '../marks-contract.js';
import { START, testClock, times } from '../samples.js';
import { ledgerContract } from './ledger.js';
import { tablesContract } from './tables.js';

/** Declares the tests that every State must pass. `openEmpty(clock)` is called before each. */
export function stateContract(openEmpty) {
  const context = {};
  beforeEach(async () => {
    context.clock = testClock();
    context.state = await openEmpty(context.clock);
  });
  describe('tables', () => tablesContract(context));
  describe('windows', () =>
    windowsContract(() => ({ windows: context.state.windows, clock: context.clock })));
  describe('ledger', () => ledgerContract(context));
  marksContract(() => context.state);

  it('sweeps no more than it is told to, and nothing that lives', async () => {
    const table = context.state.table('code');
    for (let n = 1; n <= 6; n++) await table.put(`e${n}`, n, { expiresAt: START + n });
    context.clock.advance(5);
    expect(await context.state.sweep(2)).to.be.within(0, 2);
    await context.state.sweep(100);
    expect(await context.state.sweep(100)).to.equal(0);
    expect(await table.get('e6')).to.include({ value: 6 });
  });

  it('gives back the live entries that it loaded, of any kind', async () => {
    const entries = times(1200, (n) => ({
      kind: n % 2 ? 'code' : 'refresh-token',
      id: `e:${n}`,
      value: n,
      expiresAt: START + n,
      ...(n % 3 === 0 && { owner: 'ada', consumedAt: n }),
    }));
    await context.state.load(entries);
    const snapshot = await context.state.snapshot();
    const found = [];
    for await (const entry of snapshot.entries()) found[entry.value - 1] = entry;
    await snapshot.close();
    expect(found).to.eql(entries.slice(1));
    expect(Object.keys(found)).to.have.length(1199);
    expect(await context.state.table('code').consume('e:3')).to.eql({ first: false, at: 3 });
    expect(await context.state.table('code').listByOwner('ada')).to.have.length(200);
  });
}
