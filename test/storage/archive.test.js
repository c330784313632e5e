import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { Keyring } from '../../dist/base/keyring.js';
import { writeBackup } from '../../dist/storage/archive/backup.js';
import { restoreBackup, verifyBackup } from '../../dist/storage/archive/restore.js';
import { contentsOf, fill, keyring } from './filled-stores.js';
import { refused } from './samples.js';
import { MONGODB, skipWithout, useScratch } from './scratch.js';

/** The header, then each frame. */
function piecesOf(bytes) {
  const pieces = [];
  for (let at = 0, length; at < bytes.length; at += length) {
    length = at === 0 ? bytes.indexOf('\n') + 1 : 4 + bytes.readUInt32BE(at);
    pieces.push(bytes.subarray(at, at + length));
  }
  return pieces;
}

describe('a backup archive', () => {
  const scratch = useScratch();
  let file, source, settings, target, bytes;
  beforeEach(async () => {
    file = join(scratch.folder(), 'backup');
    settings = scratch.settings();
    [source, target] = [await scratch.open(), await scratch.open(settings)];
    await fill(source, 1);
    await writeBackup(source, file, { keyring });
    bytes = readFileSync(file);
  });

  async function expectUntouchedTarget() {
    expect(await contentsOf(await scratch.open(settings))).to.eql(await contentsOf(await scratch.open()));
  }

  async function refusal(content) {
    writeFileSync(file, content);
    return (await refused(restoreBackup(target, file, { keyring }), 'bad_backup')).message;
  }

  it('is refused under another secret before anything is written', async () => {
    await refused(restoreBackup(target, file, { keyring: new Keyring('another secret') }), 'wrong_secret');
    await expectUntouchedTarget();
  });

  it('is refused wherever it is cut or altered, before anything is written', async () => {
    const place = fc.oneof(fc.nat(150), fc.nat(bytes.length - 1));
    const property = fc.asyncProperty(place, async (at) => {
      await refusal(bytes.subarray(0, at));
      await refusal(bytes.map((byte, index) => (index === at ? byte ^ 0x20 : byte)));
    });
    await fc.assert(property, { seed: 3, numRuns: 60 });
    await expectUntouchedTarget();
  });

  it('is refused if frames are dropped, swapped, added or taken from another', async () => {
    await writeBackup(source, file, { keyring });
    const [own, other] = [piecesOf(bytes), piecesOf(readFileSync(file))];
    const altered = [
      own.slice(0, -1),
      own.toSpliced(2, 1),
      own.toSpliced(1, 2, own[2], own[1]),
      [...own, own[1]],
      own.with(1, other[1]),
    ];
    for (const pieces of altered) expect(await refusal(Buffer.concat(pieces))).to.include('damaged');
    await expectUntouchedTarget();
  });

  it('says when it is missing, is something else, or has a newer format', async () => {
    expect((await refused(verifyBackup(`${file}-missing`, keyring), 'bad_backup')).message).to.include(
      'ENOENT',
    );
    expect(await refusal('issuer: x')).to.include('not a Sallyport backup');
    expect(await refusal('sallyport-backup 2 whatever follows\n')).to.include('format 2');
  });

  it('is restored by only one of two restores that start together', async () => {
    const results = await Promise.allSettled([1, 2].map(() => restoreBackup(target, file, { keyring })));
    expect(results.map(({ reason }) => reason?.code)).to.have.members([undefined, 'not_empty']);
    expect(await contentsOf(await scratch.open(settings))).to.eql(await contentsOf(source));
  });

  it('keeps the one before, and leaves nothing else, if writing fails', async () => {
    await source.directory.close();
    await refused(writeBackup(source, file, { keyring }), 'unavailable');
    expect(readdirSync(dirname(file))).to.eql(['backup']);
    expect(readFileSync(file)).to.eql(bytes);
  });

  it('never replaces a file that is not a backup', async () => {
    writeFileSync(file, 'precious');
    for (const path of [file, dirname(file), join(file, 'inner')]) {
      await refused(writeBackup(source, path, { keyring }), 'backup_failed');
    }
    expect(readFileSync(file, 'utf8')).to.equal('precious');
  });

  it('holds SQLite as it was when the backup began', async () => {
    await fill(source, 600);
    const before = await contentsOf(source);
    let changes;
    const change = () =>
      Promise.all([source.directory.accounts.delete('a0'), source.state.table('code').consume('e599\0')]);
    await writeBackup(source, file, { keyring, onProgress: () => (changes ??= change()) });
    expect(await changes).to.have.deep.members([true, { first: true, at: scratch.clock.now() }]);
    await restoreBackup(target, file, { keyring });
    expect(await contentsOf(target)).to.eql(before);
  });

  describe(`of ${MONGODB.name}`, () => {
    skipWithout(MONGODB);

    it('is restored even if an email changed hands while it was read', async () => {
      const live = await scratch.open(scratch.settings(MONGODB.variables));
      await fill(live, 501);
      const { accounts } = live.directory;
      // The first page has the newest account, and the second only the oldest.
      async function list(page) {
        if (page.cursor) {
          await accounts.update('a500', { email: 'new@example.com' });
          await accounts.update('a0', { email: 'a500@example.com' });
        }
        return accounts.list(page);
      }
      const snapshot = async () => ({ ...(await live.directory.snapshot()), accounts: { list } });
      await writeBackup({ ...live, directory: { ...live.directory, snapshot } }, file, { keyring });

      const { notes } = await restoreBackup(target, file, { keyring });
      expect(notes).to.eql(['Account a500 has no email: it passed to account a0 during the backup.']);
      expect(await target.directory.accounts.find('email', 'a500@example.com')).to.include({ id: 'a0' });
      expect(await target.directory.accounts.count()).to.equal(501);
    }).timeout(90_000);
  });
});
