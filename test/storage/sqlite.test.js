import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect } from 'chai';
import { hasEmbeddedStores } from '../../dist/storage/open.js';
import { openFile } from '../../dist/storage/sqlite/open-file.js';
import { account, idsOf, refused, START, times, walk } from './samples.js';
import { useScratch } from './scratch.js';

function inFile(path, work) {
  const db = new Database(path);
  try {
    return work(db);
  } finally {
    db.close();
  }
}

describe('the embedded stores', () => {
  const scratch = useScratch();
  let dataDir;
  beforeEach(() => ({ dataDir } = scratch.settings()));
  const create = async () => (await scratch.open({ dataDir })).close();
  const refusal = async (folder = dataDir) =>
    (await refused(scratch.open({ dataDir: folder }), 'cannot_start')).message;

  it('make a folder and files that only their owner can read', async () => {
    expect(hasEmbeddedStores(dataDir)).to.equal(false);
    await scratch.open({ dataDir });
    expect(hasEmbeddedStores(dataDir)).to.equal(true);
    expect(statSync(dataDir).mode & 0o777).to.equal(0o700);
    expect(readdirSync(dataDir).map((name) => statSync(join(dataDir, name)).mode & 0o777)).to.eql(
      times(6, () => 0o600),
    );
  });

  for (const name of ['directory.db', 'state.db']) {
    it(`refuse a ${name} of a newer format`, async () => {
      await create();
      inFile(join(dataDir, name), (db) => db.pragma('user_version = 99'));
      expect(await refusal()).to.match(new RegExp(`${name} has format 99.*Upgrade`));
    });

    it(`refuse a damaged ${name}, and leave it as it is`, async () => {
      await create();
      const path = join(dataDir, name);
      truncateSync(path, 5000);
      expect(await refusal()).to.include(`${name} is damaged`);
      writeFileSync(path, 'not a database'.repeat(99));
      expect(await refusal()).to.include(`${name} is damaged`);
      expect(readFileSync(path, 'utf8')).to.equal('not a database'.repeat(99));
    });
  }

  it('refuse a folder that cannot be made', async () => {
    writeFileSync(dataDir, '');
    expect(await refusal(join(dataDir, 'inner'))).to.include(`Cannot write to the data folder ${dataDir}`);
  });

  it('refuse a folder that may not be written', () => {
    const folder = scratch.folder();
    chmodSync(folder, 0o555);
    // Root may write anywhere, so a process that has given that up makes the attempt.
    const script = `
      const { openFile } = await import('${new URL('../../dist/storage/sqlite/open-file.js', import.meta.url)}');
      if (process.getuid() === 0) process.setuid(65534);
      await openFile(process.argv[1], { migrations: [] }).catch((error) => console.log(error.message));`;
    const output = execFileSync(process.execPath, [
      '--input-type=module',
      '-e',
      script,
      join(folder, 'state.db'),
    ]);
    expect(String(output)).to.match(/^Cannot write to the data folder .*EACCES/);
  });

  it('run only new migrations, all or none', async () => {
    const path = join(dataDir, 'test.db');
    const open = (...migrations) => scratch.keep(openFile(path, { synchronous: 'FULL', migrations }));
    const [first, second] = ['CREATE TABLE t (n)', 'INSERT INTO t VALUES (1)'];
    await open(first);
    await refused(open(first, second, 'nonsense'), 'cannot_start');
    await open(first, second);
    expect((await open(first, second)).all('SELECT n FROM t')).to.eql([{ n: 1 }]);
  });

  it('change the level of syncing for one write only, even if it fails', async () => {
    const db = await scratch.keep(
      openFile(join(dataDir, 'test.db'), { synchronous: 'NORMAL', migrations: [] }),
    );
    const level = () => db.get('SELECT synchronous FROM pragma_synchronous').synchronous;
    expect([level(), db.withSynchronous('FULL', level), level()]).to.eql([1, 2, 1]);
    expect(() => db.withSynchronous('FULL', () => db.run('nonsense'))).to.throw();
    expect(level()).to.equal(1);
  });

  it('report a fault in a file as unavailable, never as absent, and undo the rest of the write', async () => {
    const { directory, state } = await scratch.open({ dataDir });
    inFile(join(dataDir, 'state.db'), (db) => db.exec('DROP TABLE entries'));
    inFile(join(dataDir, 'directory.db'), (db) => db.exec('DROP TABLE account_tags'));
    await refused(state.table('code').get('a'), 'unavailable');
    await refused(directory.accounts.insert(account('a')), 'unavailable');
    expect(await directory.accounts.count()).to.equal(0);
  });

  it('reuse the space that sweeping frees', async () => {
    const { state } = await scratch.open({ dataDir });
    const pages = [];
    for (let round = 1; round <= 8; round++) {
      const entry = { kind: 'code', value: 'x'.repeat(500), expiresAt: START + round, owner: 'ada' };
      await state.load(times(1000, (n) => ({ ...entry, id: `${round}-${n}` })));
      scratch.clock.advance(1);
      expect([await state.sweep(600), await state.sweep(600)]).to.eql([600, 400]);
      pages.push(inFile(join(dataDir, 'state.db'), (db) => db.pragma('page_count', { simple: true })));
    }
    expect(pages.at(-1)).to.be.at.most(pages[0] * 1.05);
  });

  it('give large writes a cache that grows with the file, and take it back afterwards', async () => {
    const db = await openFile(join(dataDir, 'large.db'), {
      synchronous: 'NORMAL',
      migrations: ['CREATE TABLE filler (bytes)'],
    });
    const cacheKib = () => (db.expectLargeWrites(), -db.get('SELECT * FROM pragma_cache_size').cache_size);
    const before = cacheKib();
    db.run('INSERT INTO filler VALUES (zeroblob(?))', 30_000 * 1024);
    const after = cacheKib();
    db.endLargeWrites();
    const usual = [db.get('PRAGMA cache_size'), db.get('PRAGMA journal_size_limit')];
    db.close();
    expect(usual).to.eql([{ cache_size: -8000 }, { journal_size_limit: 16 * 1024 * 1024 }]);
    expect(before).to.equal(8000);
    expect(after).to.be.within(10_000, 10_100);
  });

  it('search within a status that most accounts have', async () => {
    const { accounts } = (await scratch.open({ dataDir })).directory;
    await accounts.insertMany(
      times(5100, (n) => account(`a${n}`, { username: `u${n}`, status: n === 5091 ? 'disabled' : 'active' })),
    );
    const found = await walk((page) => accounts.list({ ...page, search: 'u509', status: 'active' }));
    expect(idsOf(found)).to.eql(['a509', ...[0, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => `a509${n}`)]);
  });

  it('end a page of a search early rather than pass over every account that was listed before', async () => {
    const { accounts } = (await scratch.open({ dataDir })).directory;
    await accounts.insertMany(times(2500, (n) => account(`a${n}`, { email: `u${n}@x`, username: `u${n}` })));
    await accounts.insert(account('last', { username: 'uz' }));
    const first = await accounts.list({ limit: 5000, search: 'u' });
    expect(first.items).to.have.length(2500);
    const second = await accounts.list({ limit: 5000, search: 'u', cursor: first.next });
    expect([idsOf(second.items), second.next]).to.eql([['last'], null]);
  });
});
