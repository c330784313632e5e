import { expect } from 'chai';
import { MINUTE } from '../../dist/base/clock.js';
import { useServer } from '../support/server.js';

// A page does slow work, such as hashing, before it uses one of these up, which staggers the requests. SQLite answers
// without a pause, so they would never meet. Calls that begin together take each step together, on any store.
const twenty = (work) => Promise.all(Array.from({ length: 20 }, work));

describe('of 20 simultaneous uses', () => {
  const server = useServer();

  it('one does the work of a link', async () => {
    const { links } = server.core;
    const token = await links.issue('recovery', {}, MINUTE);
    const outcomes = await twenty(() =>
      links.use('recovery', token, async () => 'done').catch(({ code }) => code),
    );
    expect(outcomes.sort()).to.eql(['done', ...Array(19).fill('link_expired')]);
  });

  it('one ends a half-finished sign-in', async () => {
    const { halfSignIns } = server.core;
    const secret = await halfSignIns.begin({ account: await server.addUser(), amr: ['pwd'] });
    expect((await twenty(() => halfSignIns.end(secret))).filter(Boolean)).to.have.length(1);
  });
});
