import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { updateProfile } from '../../../dist/core/people/accounts/profile.js';
import { exportUsers } from '../../../dist/core/operations/transfer/export.js';
import { allItems } from '../../../dist/storage/contract/page.js';
import { useRunning } from '../../cli/running.js';
import { sallyport } from '../../support/process.js';
import { PASSWORD, shop } from '../../support/settings.js';
import { fixture, openRig, useRig } from './rig.js';

describe('users import and users export', () => {
  const running = useRunning({ confirm_email: true });

  it('imports beside a running server, where people then sign in', async () => {
    expect(await running.ok(['users', 'import', fixture('users.json'), '--dry-run'])).to.include(
      'would import 6 of 6',
    );
    expect(await running.json(['users', 'import', fixture('users.json')])).to.include({ created: 6 });
    const tokens = await (await running.server.app(shop)).signIn({ email: 'ada', password: PASSWORD });
    expect(tokens.claims()).to.include({ name: 'Ada Lovelace', email_verified: false });
  });

  it('reads standard input, names bad rows and fails, with the good rows in', async () => {
    const options = {
      cwd: running.stores.folder,
      input: 'Contact,password\ngood@example.com,\nbad@example.com,hunter2\n',
    };
    const { status, stdout, stderr } = await sallyport(
      ['users', 'import', '-', '--field', 'email=Contact'],
      options,
    );
    expect([status, stdout]).to.eql([
      1,
      'Imported 1 of 2 (administrators: 0, without a password: 1). Already here: 0. Failed: 1.\n',
    ]);
    expect(stderr)
      .to.include('row 3 (bad@example.com): the password')
      .and.include('100%')
      .and.not.include('hunter2');
    await running.refused(['users', 'import', 'absent.csv'], /there is no file absent.csv/);
  });

  it('exports to standard output, or to a new private file', async () => {
    await running.ok(['users', 'import', '-'], 'username\nexported');
    await running.ok(['users', 'export', 'users.jsonl']);
    const path = join(running.stores.folder, 'users.jsonl');
    await running.refused(['users', 'export', 'users.jsonl'], /already exists/);
    expect(statSync(path).mode & 0o777).to.equal(0o600);
    expect(await running.ok(['users', 'export']))
      .to.equal(readFileSync(path, 'utf8'))
      .and.include('"exported"');
  });
});

describe('an export', () => {
  const rig = useRig();
  const everybody = async ({ core }) =>
    (await allItems((page) => core.directory.accounts.list(page))).map((account) => ({
      ...account,
      stamp: '',
    }));

  it('gives empty stores the same accounts, and changes nothing in its own', async () => {
    await rig.importFixture('users.json');
    const fields = {
      email: 'own@example.com',
      emailVerified: true,
      password: PASSWORD,
      roles: ['admin', 'a, b'],
    };
    const profile = { given_name: 'Own', birthday: '1990-05-06', about: 'one\n\u2028two', locale: 'zh-Hans' };
    const more = { profile_url: 'https://example.com', address: { formatted: 'a\nb', country: 'NZ' } };
    await updateProfile(rig.core, await rig.core.accounts.create(fields), { ...profile, ...more });
    let text = '';
    for await (const line of exportUsers(rig.core)) text += line;
    expect(await rig.importText(text)).to.deep.include({ unchanged: 7, warnings: [] });

    const other = await openRig();
    try {
      expect(await other.importText(text)).to.deep.include({
        created: 7,
        administrators: 1,
        ignored_fields: [],
      });
      expect(await everybody(other)).to.eql(await everybody(rig));
    } finally {
      await other.close();
    }
  });
});
