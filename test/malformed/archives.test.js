import { readFileSync, truncateSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { Keyring } from '../../dist/base/keyring.js';
import { readArchive, startArchive } from '../../dist/storage/archive/frames.js';
import { useFolder } from '../config/folder.js';
import { SECRET } from '../support/settings.js';
import { check, checkText, unlessRefused } from './support.js';

const keyring = new Keyring(SECRET);
const PART = { section: 'records', kind: 'clients', items: [{ id: 'shop' }] };

describe('a malformed archive', () => {
  const folder = useFolder();
  let sound;
  beforeEach(async () => {
    const path = folder.write('backup', '');
    const file = await open(path, 'a');
    const append = await startArchive(file, keyring);
    for (const part of [PART, PART, null]) await append(part);
    await file.close();
    sound = readFileSync(path);
  });

  const partsOf = (path) =>
    unlessRefused(['bad_backup'], async () => {
      const parts = [];
      try {
        for await (const part of readArchive(path, keyring)) parts.push(part);
      } catch (error) {
        expect(error.message).to.match(
          /^The (backup is damaged|backup has format|file is not a Sallyport backup)/,
        );
        throw error;
      }
      return parts;
    });

  it('gives exactly what was written, or is refused', async () => {
    expect(await partsOf(folder.write('copy', sound))).to.eql([PART, PART]);
    const holds = async (text) => {
      const parts = await partsOf(folder.write('copy', Buffer.from(text, 'latin1')));
      if (parts) expect(parts).to.eql([PART, PART]);
    };
    await checkText([sound.toString('latin1')], holds, { runs: 100, long: 10 });
  });

  it('is refused whatever length a frame states', () =>
    check(fc.integer({ min: 1000, max: 2 ** 31 - 1 }), 30, async (length) => {
      const bytes = Buffer.from(sound);
      bytes.writeUInt32BE(2 * length, bytes.indexOf('\n') + 1);
      expect(await partsOf(folder.write('copy', bytes))).to.equal(undefined);
    }));

  it('is refused if a frame states 3 GiB, and the file is that long', async () => {
    sound.writeUInt32BE(3 * 2 ** 30, sound.indexOf('\n') + 1);
    const path = folder.write('sparse', sound);
    truncateSync(path, 3 * 2 ** 30 + 1000);
    expect(await partsOf(path)).to.equal(undefined);
  });
});
