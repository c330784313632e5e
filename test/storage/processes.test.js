import { fork } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { times, together } from './samples.js';
import { CLUSTER, skipWithout, SQLITE, useScratch } from './scratch.js';

function answerOf(child) {
  return new Promise((resolve, reject) => {
    const died = (code) => reject(new Error(`The process ended with ${code}`));
    child.once('exit', died).once('message', (answer) => (child.off('exit', died), resolve(answer)));
  });
}

const ask = (child, ...step) => (child.send(step), answerOf(child));

for (const backEnd of [SQLITE, CLUSTER]) {
  describe(`several processes on ${backEnd.name}`, function () {
    this.timeout(90_000);
    skipWithout(backEnd);
    const scratch = useScratch();

    async function startRacer(settings) {
      const child = fork(new URL('racer.js', import.meta.url), [JSON.stringify(settings)], { execArgv: [] });
      const exited = once(child, 'exit');
      scratch.later(() => (child.kill('SIGKILL'), exited));
      await answerOf(child);
      return child;
    }

    it('open empty stores together, migrate once, and find one winner of every race', async () => {
      const settings = scratch.settings(backEnd.variables);
      const racers = await together(4, () => startRacer(settings));
      const all = async (...step) => (await Promise.all(racers.map((racer) => ask(racer, ...step)))).flat();
      // Every node that waits may say "Migrating", but only one does it.
      const migrated = (await all('open')).filter((line) => !line.startsWith('Migrating'));
      const first = backEnd === CLUSTER ? ['Migrated MongoDB to format 1', 'Migrated Redis to format 1'] : [];
      expect(migrated.filter((line) => line.endsWith('format 1'))).to.have.members(first);
      expect(migrated).to.eql([...new Set(migrated)]);

      const ids = times(backEnd === SQLITE ? 200 : 30, (n) => `id${n}`);
      for (const contest of ['account', 'update', 'record', 'deleteRecord', 'entry', 'consume', 'take']) {
        expect(await all('contend', contest, ids), contest).to.have.members(ids);
      }
    });

    it('lose no acknowledged write when one is killed', async () => {
      const settings = scratch.settings(backEnd.variables);
      const writer = await startRacer(settings);
      await ask(writer, 'open');
      let last = -1;
      writer.on('message', (n) => (last = n) === 30 && writer.kill('SIGKILL')).send(['write']);
      await once(writer, 'exit');
      expect(last).to.be.at.least(30);

      const { directory, state } = await scratch.open(settings, Date);
      for (let n = last; n >= 0; n--) {
        expect(await directory.accounts.find('id', `a${n}`)).to.include({ id: `a${n}` });
        expect(await state.table('code').get(`kept${n}`)).to.have.property('consumedAt');
        expect(await state.table('code').get(`revoked${n}`)).to.equal(undefined);
      }
    });
  });
}
