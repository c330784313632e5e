import { expect } from 'chai';
import { canStartMongo, startMongo } from '../services/mongo.js';
import { account, event, refused, START, together } from './samples.js';
import { skipUnless, useScratch } from './scratch.js';

const WORK = /^(find|aggregate|count|insert|update|delete|findAndModify)$/;

/** Every operation of the Directory, with and without a job. */
async function doEverything(directory) {
  const { accounts, audit, marks } = directory;
  const [jobs, consents] = [directory.records('jobs'), directory.records('consents')];
  const job = (name) => ({ id: `mail:lane:${name}`, dueAt: 1 });
  await accounts.insert(account('ada', { email: 'ada@x' }), job('a'));
  await accounts.insertMany([account('ada'), account('bob')]);
  await accounts.update('bob', { email: 'ada@x' });
  await accounts.update('bob', { stamp: 'next' }, {}, job('b'));
  await accounts.find('id', 'ada');
  for (const search of ['a', '']) await accounts.list({ limit: 1, search, role: 'x', status: 'active' });
  await accounts.count();
  await together(2, () => accounts.delete('ada', job('c')));
  await accounts.delete('bob');
  await audit.append([event(1)]);
  await audit.list({ limit: 1 }, { actor: 'cli', type: 'x' });
  await Promise.all([audit.count({}), audit.indexOlder(1), audit.prune(START + 9, 9)]);
  await consents.put({ id: 'a', accountId: 'ada' }, job('d'));
  await Promise.all([consents.get('a'), consents.list({ limit: 1 }), consents.count('a')]);
  await consents.deleteAll({ accountId: 'ada' });
  await jobs.insert({ id: 'other:lane:a', dueAt: 2 });
  await Promise.all([jobs.due(9, 1, ['mail:']), jobs.dueFrom(0, 1), directory.gatherJobs(9)]);
  await marks.put('a', 'b').then(() => marks.delete('a', 'b'));
}

describe('the time that MongoDB may spend (needs mongod)', function () {
  this.timeout(60_000);
  skipUnless(canStartMongo());
  const scratch = useScratch();

  it('is limited for every read and write, and not for building an index', async () => {
    const server = await scratch.keep(startMongo());
    await server.command({ profile: 0, slowms: -1 });
    await doEverything((await scratch.open({ mongodbUrl: server.url })).directory);
    const commands = (await server.command({ getLog: 'global' })).log
      .map((line) => JSON.parse(line).attr)
      .filter((entry) => entry?.type === 'command' && entry.command.$db === 'sallyport')
      .map(({ command }) => ({ name: Object.keys(command)[0], ...command }));
    const work = commands.filter(({ name }) => WORK.test(name));
    expect(new Set(work.map(({ name }) => name)).size).to.equal(7);
    expect(work.filter(({ maxTimeMS }) => maxTimeMS !== 1500)).to.eql([]);
    const builds = commands.filter(({ name }) => name === 'createIndexes');
    expect([...new Set(builds.map(({ maxTimeMS }) => maxTimeMS))]).to.eql([undefined]);
  });

  it('ends a write that is held up, so that it does not take effect later', async () => {
    const server = await scratch.keep(startMongo());
    const { accounts } = (await scratch.open({ mongodbUrl: server.url })).directory;
    await server.holdWrites();
    await refused(accounts.insert(account('ada')), 'unavailable').finally(server.releaseWrites);
    expect(await accounts.insert(account('ada'))).to.equal(undefined);
  });
});
