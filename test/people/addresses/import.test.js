import { expect } from 'chai';
import { exportUsers } from '../../../dist/core/operations/transfer/export.js';
import { problemsOf, useRig } from '../../operations/transfer/rig.js';
import { storeAsTyped } from './rig.js';

describe('importing addresses', () => {
  const rig = useRig();
  /** Imports the rows, and checks that a dry run foresaw the result. */
  async function importRows(...rows) {
    const text = ['username,email', ...rows].join('\n');
    const [dry, real] = [await rig.importText(text, { dryRun: true }), await rig.importText(text)];
    expect({ ...dry, dry_run: false }).to.eql(real);
    return real;
  }

  it('stores the canonical form, and sees a second spelling as a duplicate', async () => {
    const rows = ['a,jo@xn--mller-kva.example', 'b,jo@müller.example', 'jo@xn--mller-kva.example,'];
    expect(problemsOf(await importRows(...rows))).to.eql([
      [3, 'duplicate'],
      [4, 'duplicate'],
    ]);
    expect((await rig.find('a')).email).to.equal('jo@müller.example');
    expect((await importRows(rows[0])).unchanged).to.equal(1);
  });

  it('collides with a stored account in another spelling, and knows its own', async () => {
    await storeAsTyped(rig, { email: 'jo@xn--mller-kva.example', username: 'jo', stamp: 'imported1' });
    await storeAsTyped(rig, { email: null, username: 'al@xn--mller-kva.example' });
    for (const row of [
      'b,jo@müller.example',
      'jo@müller.example,',
      'c,al@müller.example',
      'al@müller.example,',
    ])
      expect(problemsOf(await importRows(row)), row).to.eql([[2, 'collision']]);
    expect((await importRows('jo,jo@xn--mller-kva.example')).unchanged).to.equal(1);
  });

  it('refuses a look-alike, and takes the real address after it', async () => {
    const { problems, created } = await importRows(
      'a,ｂob@example.test',
      'ｂob@example.test,',
      'c,bob@example.test',
    );
    expect([created, ...problems.map(({ message }) => /look-alike/.test(message))]).to.eql([1, true, true]);
    expect((await rig.find('bob@example.test')).username).to.equal('c');
  });

  it('takes the real address though a look-alike is stored, and brings both back from an export', async () => {
    const old = await storeAsTyped(rig, { email: 'ｂob@example.test' });
    expect((await importRows('bob,bob@example.test')).created).to.equal(1);
    let exported = '';
    for await (const line of exportUsers(rig.core)) exported += line;
    for (const login of ['bob', old.email]) await rig.core.accounts.delete((await rig.find(login)).id);
    expect((await rig.importText(exported)).created).to.equal(2);
    expect([(await rig.find(old.email)).id, (await rig.find('bob@example.test')).username]).to.eql([
      old.id,
      'bob',
    ]);
  });
});
