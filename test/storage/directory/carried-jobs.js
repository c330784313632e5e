import { expect } from 'chai';
import { account, idsOf } from '../samples.js';

export function carriedJobsContract(context) {
  const job = (id) => ({ id, dueAt: 1 });
  const stored = async () => idsOf(await context.directory.records('jobs').due(1, 99)).sort();

  it('stores the job of each write to a record that took effect, and of no other', async () => {
    const records = context.directory.records('clients');
    await records.replace({ id: 'a' }, job('no: replace'));
    await records.delete('a', job('no: delete'));
    await records.insert({ id: 'a' }, job('insert'));
    await records.insert({ id: 'a' }, job('no: insert'));
    await records.replace({ id: 'a', n: 1 }, job('replace'));
    await records.put({ id: 'a', n: 2 }, job('put over'));
    await records.put({ id: 'b' }, job('put anew'));
    expect(await records.get('a')).to.eql({ id: 'a', n: 2 });
    const outcomes = await Promise.all([1, 2, 3].map(() => records.delete('a', job('delete'))));
    expect([outcomes.filter(Boolean).length, await records.get('a')]).to.eql([1, undefined]);
    expect(await stored()).to.eql(['delete', 'insert', 'put anew', 'put over', 'replace']);
  });

  it('does the same for an account', async () => {
    const { accounts } = context.directory;
    await accounts.insert(account('ada', { username: 'ada' }), job('insert'));
    await accounts.insert(account('bob'));
    await accounts.insert(account('eve', { username: 'ada' }), job('no: insert'));
    await accounts.update('bob', { username: 'ada' }, {}, job('no: taken'));
    await accounts.update('ada', { roles: [] }, { stamp: 'another' }, job('no: stamp'));
    await accounts.update('ada', { roles: ['editor'] }, {}, job('update'));
    await accounts.delete('ada', job('delete'));
    await accounts.delete('ada', job('no: delete'));
    expect(await stored()).to.eql(['delete', 'insert', 'update']);
  });

  it('deletes many records of one kind', async () => {
    const [consents, clients] = ['consents', 'clients'].map((kind) => context.directory.records(kind));
    for (const id of ['a', 'b', 'c']) await Promise.all([consents.insert({ id }), clients.insert({ id })]);
    await consents.deleteMany(['a', 'c', 'absent']);
    expect([idsOf((await consents.list({ limit: 9 })).items), await clients.count('')]).to.eql([['b'], 3]);
  });
}
