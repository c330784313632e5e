import { expect } from 'chai';
import { mongoAccounts } from '../../dist/storage/mongo/accounts.js';
import { connectMongo } from '../../dist/storage/mongo/connect.js';
import { defineModels } from '../../dist/storage/mongo/models.js';
import { Outbox } from '../../dist/storage/mongo/outbox.js';
import { mongoRecords } from '../../dist/storage/mongo/records.js';
import { account } from './samples.js';
import { MONGODB, skipWithout, useScratch } from './scratch.js';

const WRITES = {
  'inserting an account': [
    ({ accounts }, id, job) => accounts.insert(account(`${id}+`), job),
    ({ accounts }, id) => accounts.find('id', `${id}+`),
  ],
  'updating an account': [
    ({ accounts }, id, job) => accounts.update(id, { stamp: 'new' }, {}, job),
    async ({ accounts }, id) => (await accounts.find('id', id)).stamp === 'new',
  ],
  'deleting an account': [
    ({ accounts }, id, job) => accounts.delete(id, job),
    async ({ accounts }, id) => !(await accounts.find('id', id)),
  ],
  'inserting a record': [
    ({ records }, id, job) => records.insert({ id: `${id}+` }, job),
    ({ records }, id) => records.get(`${id}+`),
  ],
  'putting a record': [
    ({ records }, id, job) => records.put({ id, n: 1 }, job),
    async ({ records }, id) => (await records.get(id)).n,
  ],
  'deleting a record': [
    ({ records }, id, job) => records.delete(id, job),
    async ({ records }, id) => !(await records.get(id)),
  ],
};

describe(`a job that a write carries, on ${MONGODB.name}`, () => {
  skipWithout(MONGODB);
  const scratch = useScratch();
  let directory, whole, dyingAfter;

  beforeEach(async () => {
    const settings = scratch.settings(MONGODB.variables);
    ({ directory } = await scratch.open(settings));
    whole = { accounts: directory.accounts, records: directory.records('consents') };
    const models = defineModels(await scratch.keep(connectMongo(settings.mongodbUrl)));
    /** Stores whose process dies once that many commands have reached the server. */
    dyingAfter = (commands) => {
      const call = async (work) => (commands-- > 0 ? work() : Promise.reject(new Error('dead')));
      return {
        accounts: mongoAccounts(models.accounts, call, new Outbox(models.accounts, models.records, call)),
        records: mongoRecords(models.records, call, 'consents'),
      };
    };
  });

  const jobExists = async (id) => {
    await directory.gatherJobs(1);
    return Boolean(await directory.records('jobs').get(id));
  };

  for (const [name, [write, tookEffect]] of Object.entries(WRITES)) {
    it(`exists exactly if ${name} took effect, wherever the process dies`, async () => {
      for (const commands of [0, 1, 2, 3, 4]) {
        const id = `after-${commands}`;
        await Promise.all([whole.accounts.insert(account(id)), whole.records.insert({ id })]);
        await write(dyingAfter(commands), id, { id, dueAt: 1 }).catch(() => {});
        expect([await jobExists(id), Boolean(await tookEffect(whole, id))], id).to.eql([
          commands > 0,
          commands > 0,
        ]);
      }
    });
  }

  it('outlives the deletion of the document that still holds it', async () => {
    const { records } = whole;
    const deletions = {
      a: () => records.delete('a'),
      b: () => records.deleteMany(['b']),
      c: () => records.deleteAll({ accountId: 'c' }),
    };
    for (const [id, remove] of Object.entries(deletions)) {
      await dyingAfter(1).records.insert({ id, accountId: id }, { id, dueAt: 1 });
      await remove();
      expect([await jobExists(id), await records.get(id)], id).to.eql([true, undefined]);
    }
  });

  it('is the only one of a deletion that another caller finishes, or writes over', async () => {
    const { records } = whole;
    for (const id of ['a', 'b']) {
      await records.insert({ id });
      await dyingAfter(1)
        .records.delete(id, { id, dueAt: 1 })
        .catch(() => {});
    }
    expect(await records.replace({ id: 'a', n: 1 })).to.equal(false);
    expect(await records.delete('a', { id: 'second', dueAt: 1 })).to.equal(false);
    await records.put({ id: 'b', n: 2 });
    expect(await Promise.all(['a', 'b', 'second'].map(jobExists))).to.eql([true, true, false]);
    expect([await records.get('a'), await records.get('b')]).to.eql([undefined, { id: 'b', n: 2 }]);
  });
});
