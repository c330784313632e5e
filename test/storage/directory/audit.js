import { expect } from 'chai';
import {
  event,
  NOT_TEXT,
  ODD_OBJECT,
  ODD_STRINGS,
  refused,
  START,
  times,
  together,
  walk,
} from '../samples.js';

export function auditContract(context) {
  const events = times(9, (n) =>
    event(n, {
      type: n % 2 ? 'odd' : 'even',
      actor: n % 4 ? 'system' : 'cli',
      accountId: `a${n % 3}`,
      ...(n > 5 && { clientId: 'shop' }),
    }),
  );
  let audit;
  beforeEach(async () => {
    audit = context.directory.audit;
    await audit.append(events);
  });

  async function expectEvents(filter, numbers) {
    expect(await walk((page) => audit.list(page, filter))).to.eql(numbers.map((n) => events[n]));
    expect(await audit.count(filter)).to.equal(numbers.length);
  }

  it('lists newest first and counts, by every filter', async () => {
    await expectEvents({}, [8, 7, 6, 5, 4, 3, 2, 1, 0]);
    await expectEvents({ type: 'odd', clientId: undefined }, [7, 5, 3, 1]);
    await expectEvents({ accountId: 'a0' }, [6, 3, 0]);
    await expectEvents({ clientId: 'shop', type: 'even' }, [8, 6]);
    await expectEvents({ actor: 'cli' }, [8, 4, 0]);
    await expectEvents({ actor: 'system', accountId: 'a0' }, [6, 3]);
    await expectEvents({ from: START + 2, to: START + 7 }, [6, 5, 4, 3, 2]);
    await expectEvents({ from: START + 7, to: START + 2 }, []);
  });

  it('skips an id that is already there, even when appended at once', async () => {
    await audit.append([]);
    await together(5, () => audit.append([{ ...events[0], type: 'changed' }, event(9), event(9)]));
    expect([await audit.count({}), await audit.count({ type: 'changed' })]).to.eql([10, 0]);
  });

  it('prunes the oldest, up to a limit', async () => {
    expect(await audit.prune(START + 5, 3)).to.equal(3);
    await expectEvents({}, [8, 7, 6, 5, 4, 3]);
    expect([await audit.prune(START + 5, 3), await audit.prune(START + 5, 3)]).to.eql([2, 0]);
    await refused(audit.prune(START + 9, 0), 'invalid_input');
  });

  it('keeps odd strings apart and unharmed', async () => {
    const odd = ODD_STRINGS.map((text, n) =>
      event(100 + n, { clientId: text, actor: text, details: n ? {} : ODD_OBJECT }),
    );
    await audit.append(odd);
    for (const each of odd)
      for (const name of ['clientId', 'actor'])
        expect((await audit.list({ limit: 5 }, { [name]: each[name] })).items).to.eql([each]);
  });

  it('refuses operators in a filter', async () => {
    for (const name of ['type', 'accountId', 'clientId', 'actor']) {
      for (const value of NOT_TEXT) await refused(audit.count({ [name]: value }), 'invalid_input');
    }
    for (const name of ['from', 'to'])
      await refused(audit.list({ limit: 1 }, { [name]: { $gt: 0 } }), 'invalid_input');
  });
}
