import { Readable } from 'node:stream';
import { expect } from 'chai';
import { MINUTE } from '../../../dist/base/clock.js';
import { importUsers } from '../../../dist/core/operations/transfer/import.js';
import { useFaultyServer } from './rig.js';

describe('an import whose store fails at each of its writes in turn', () => {
  const rig = useFaultyServer();
  const { server, faults } = rig;
  const run = (requestId, username) =>
    server.core.origins.run({ actor: 'cli', userAgent: 'test', requestId }, () =>
      importUsers(server.core, Readable.from([Buffer.from(`username\n${username}\n`)])),
    );
  async function eventsOf(id) {
    server.clock.advance(5 * MINUTE);
    await rig.recover();
    return (await rig.events({ type: 'accounts.imported' })).filter(({ requestId }) => requestId === id);
  }

  it('has one event if it added anybody', async () => {
    for (let nth = 1, struck = true; struck; nth++) {
      const name = `imported${nth}`;
      ({ struck } = await faults.at(nth, 'late', () => run(name, name).catch(() => {})));
      const events = await eventsOf(name);
      if (!struck || (await server.core.accounts.findByLogin(name)))
        expect(events, `write ${nth}`).to.have.length(1);
      if (!struck) expect(events[0].details.created).to.equal(1);
    }
  });

  it('has none if everybody was there already', async () => {
    await run('first', 'twice');
    expect((await run('second', 'twice')).created).to.equal(0);
    expect(await eventsOf('second')).to.eql([]);
  });
});
