import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { writeBackup } from '../../dist/storage/archive/backup.js';
import { restoreBackup, verifyBackup } from '../../dist/storage/archive/restore.js';
import { contentsOf, fill, keyring } from './filled-stores.js';
import { account, refused, START } from './samples.js';
import { CLUSTER, skipWithout, SQLITE, useScratch } from './scratch.js';

for (const backEnd of [SQLITE, CLUSTER]) {
  describe(`backups, with ${backEnd.name}`, function () {
    this.timeout(90_000);
    skipWithout(backEnd);
    const scratch = useScratch();
    let file;
    beforeEach(() => (file = join(scratch.folder(), 'backup')));
    const openEmpty = () => scratch.open(scratch.settings(backEnd.variables));

    it('carry everything from SQLite and back again', async () => {
      let source = await scratch.open();
      const counts = await fill(source, 520);
      const expected = await contentsOf(source);
      for (const target of [await openEmpty(), await scratch.open()]) {
        const last = {};
        const options = { keyring, onProgress: (progress) => (last[progress.phase] = progress.counts) };
        expect(await writeBackup(source, file, options)).to.eql(counts);
        expect(await verifyBackup(file, keyring)).to.eql(counts);
        expect(await restoreBackup(target, file, options)).to.eql({ ...counts, notes: [] });
        expect(last).to.eql({ backup: counts, verify: counts, restore: counts });
        expect(await contentsOf(target)).to.eql(expected);
        expect(await target.state.table('code').consume('e0\0')).to.eql({ first: false, at: START });
        source = target;
      }
      expect(statSync(file).mode & 0o777).to.equal(0o600);
      expect(readFileSync(file, 'latin1')).not.to.include('example.com');
    });

    const leftovers = {
      accounts: ({ directory }) => directory.accounts.insert(account('x')),
      records: ({ directory }) => directory.records('settings').put({ id: 'x' }),
      tokens: ({ state }) => state.table('any').put('x', 1, { expiresAt: START + 1 }),
    };
    for (const [what, leave] of Object.entries(leftovers)) {
      it(`are not restored into stores that hold ${what}`, async () => {
        const [source, target] = [await scratch.open(), await openEmpty()];
        await fill(source, 1);
        await writeBackup(source, file, { keyring });
        await leave(target);
        const before = await contentsOf(target);
        expect((await refused(restoreBackup(target, file, { keyring }), 'not_empty')).message).to.include(
          what,
        );
        expect(await contentsOf(target)).to.eql(before);
      });
    }

    it('leave stores that cannot be opened or backed up if the restore is interrupted', async () => {
      const source = await scratch.open();
      await fill(source, 1);
      await writeBackup(source, file, { keyring });
      const settings = scratch.settings(backEnd.variables);
      const target = await scratch.open(settings);
      const onProgress = ({ phase }) => {
        if (phase === 'restore') throw Object.assign(new Error('Interrupted'), { code: 'interrupted' });
      };
      await refused(restoreBackup(target, file, { keyring, onProgress }), 'interrupted');
      await refused(writeBackup(target, file, { keyring }), 'cannot_start');

      const halves =
        backEnd === CLUSTER ? [{ mongodbUrl: settings.mongodbUrl }, { redisUrl: settings.redisUrl }] : [];
      for (const each of [settings, ...halves]) {
        expect((await refused(scratch.open(each), 'cannot_start')).message).to.include('was interrupted');
      }
    });
  });
}
