import { expect } from 'chai';
import { PASSWORD } from '../../support/settings.js';
import { problemsOf, useRig } from './rig.js';

const csv = (...rows) => ['id,username,email', ...rows].join('\n');

describe('importing rows that collide', () => {
  const rig = useRig();
  const events = async () =>
    (await rig.core.directory.audit.list({ limit: 9 }, { type: 'accounts.imported' })).items;

  it('reports each by row, lets the others in, and foretells that in a dry run', async () => {
    await rig.core.accounts.create({ email: 'taken@example.com', username: 'taken' });
    await rig.core.accounts.create({ email: 'also@example.com' });
    const file = csv(
      '1,ada,ada@example.com',
      '2,ADA,other@example.com',
      '3,bob,Ada@Example.com',
      '1,cy,',
      '5,ada@example.com,',
      '6,Taken,',
      '7,dee,taken@example.com',
      '8,also@example.com,',
      '9,eve@example.com,eve@example.com',
    );
    const dry = await rig.importText(file, { dryRun: true });
    expect([await rig.count(), await events()]).to.eql([2, []]);
    const real = await rig.importText(file);
    expect(real).to.eql({ ...dry, dry_run: false });
    expect(problemsOf(real)).to.eql([
      ...[3, 4, 5, 6].map((row) => [row, 'duplicate']),
      ...[7, 8, 9].map((row) => [row, 'collision']),
    ]);
    expect(await rig.count()).to.equal(4);
    expect(await rig.importText(file)).to.deep.include({ created: 0, unchanged: 2, problems: real.problems });
  });

  it('changes nothing on a second run, even after people have changed their accounts', async () => {
    await rig.importFixture('users.json');
    const { id } = await rig.core.passwordSignIn.check({ login: 'ada', password: PASSWORD });
    await rig.core.accounts.update(id, { email: 'new@example.com' });
    const before = await rig.core.directory.accounts.list({ limit: 9 });
    const report = await rig.importFixture('users.jsonl', { superusersAsAdmins: true });
    expect(report).to.include({ created: 0, unchanged: 6, failed: 0 });
    expect(await rig.core.directory.accounts.list({ limit: 9 })).to.eql(before);
    expect((await events()).map(({ details }) => details.created)).to.eql([6]);
  });

  it("does not take another system's user 1 for ours", async () => {
    await rig.importFixture('users.json');
    const file = 'id,username,date_joined\n1,grace,2019-03-01 09:30:15.250\n2,root,2024-01-01';
    expect(problemsOf(await rig.importText(file)).flat()).to.eql([2, 'collision', 3, 'collision']);
    expect(await rig.importText(file, { source: 'shop' })).to.include({ created: 1, failed: 1 });
    expect((await rig.find('grace')).externalId).to.equal('shop:1');
  });

  it('tells a row with no key from somebody who registered its address', async () => {
    await rig.core.accounts.create({ email: 'ada@example.com' });
    const file = 'email\nada@example.com\nbob@example.com';
    expect(await rig.importText(file)).to.include({ created: 1, failed: 1 });
    expect(await rig.importText(file)).to.include({ unchanged: 1, failed: 1 });
  });

  it('does not let an email hide a username that is already here', async () => {
    await rig.importText(csv('1,bob@example.org,'));
    expect(problemsOf(await rig.importText(csv('2,rob,bob@example.org')))).to.eql([[2, 'collision']]);
  });

  it('keeps people without a shared or malformed email, if asked', async () => {
    const file = csv('1,ada,we@example.com', '2,bob,we@example.com', '3,cy,none');
    expect(await rig.importText(file)).to.include({ created: 1, failed: 2 });
    expect(await rig.importText(file, { dropBadEmails: true })).to.include({ created: 2, failed: 0 });
    expect([(await rig.find('bob')).email, (await rig.find('cy')).email]).to.eql([null, null]);
  });

  it('makes each account once when two imports run together', async () => {
    const reports = await Promise.all([rig.importFixture('users.json'), rig.importFixture('users.json')]);
    expect([reports[0].created + reports[1].created, await rig.count()]).to.eql([6, 6]);
  });
});
