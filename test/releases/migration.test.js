import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect } from 'chai';
import { allItems } from '../../dist/storage/contract/page.js';
import { openDirectory } from '../../dist/storage/open.js';
import { withMongo } from '../services/mongo.js';
import { pagesOf } from '../storage/crowds.js';
import { event, idsOf, times } from '../storage/samples.js';
import { MONGODB, skipWithout, SQLITE, useScratch } from '../storage/scratch.js';
import { loadMongo, loadSqlite } from './dumps.js';
import { RELEASES } from './folders.js';

const positionOf = ({ at, id }) => (BigInt(at) + BigInt(8.64e15)).toString(16).padStart(14, '0') + id;

/** How 0.1.0 lays out each store, and how a process of that version, still running, adds to it. */
const LAYOUTS = new Map([
  [
    SQLITE,
    {
      load: ({ dataDir }) => loadSqlite({ data_dir: dataDir }, join(RELEASES, '0.1.0', 'embedded')),
      add({ dataDir }, table, rows) {
        const db = new Database(join(dataDir, 'directory.db'));
        const names = Object.keys(rows[0]);
        const insert = db.prepare(
          `INSERT INTO ${table} (${names}) VALUES (${names.map((name) => `@${name}`)})`,
        );
        db.transaction(() => rows.forEach((row) => insert.run(row)))();
        db.close();
      },
    },
  ],
  [
    MONGODB,
    {
      load: ({ mongodbUrl }) => loadMongo({ mongodb_url: mongodbUrl }, join(RELEASES, '0.1.0', 'cluster')),
      add: ({ mongodbUrl }, table, rows) =>
        withMongo(mongodbUrl, (db) =>
          db
            .collection(table)
            .insertMany(rows.map(({ id, ...row }) => ({ _id: row.kind ? `${row.kind}:${id}` : id, ...row }))),
        ),
    },
  ],
]);

for (const [backEnd, { load, add }] of LAYOUTS) {
  describe(`migrating 0.1.0's Directory on ${backEnd.name}`, () => {
    skipWithout(backEnd);
    const scratch = useScratch();
    let settings, directory;
    beforeEach(async () => {
      await load((settings = scratch.settings(backEnd.variables)));
      directory = await scratch.keep(openDirectory(settings, scratch.log));
    });
    const doneBy = async (actor) =>
      (await pagesOf((page) => directory.audit.list(page, { actor }), 500)).flat();

    it('says so before it begins, and only once', async () => {
      await scratch.keep(openDirectory(settings, scratch.log));
      expect(scratch.logged).to.have.length(2);
      expect(scratch.logged[0]).to.match(/Migrating .* from format 1 to 2/);
      expect(scratch.logged[1]).to.match(/Migrated .* to format 2/);
    });

    it('finds its events by actor, and those that it goes on writing, before and after they are indexed', async () => {
      const actorOf = (n) => (n % 1000 ? 'anonymous' : 'client:"$late"');
      const late = times(2500, (n) => event(n, { actor: actorOf(n), details: { actor: actorOf(0) } }));
      const rowOf = (one) => ({
        id: one.id,
        position: positionOf(one),
        type: one.type,
        json: JSON.stringify(one),
      });
      await add(settings, 'audit', late.map(rowOf));
      const all = await allItems((page) => directory.audit.list(page, {}));
      const actors = new Set(all.map(({ actor }) => actor));
      expect(actors.size).to.be.above(3);
      async function expectEach() {
        for (const actor of actors)
          expect(await doneBy(actor)).to.eql(all.filter((one) => one.actor === actor));
      }
      await expectEach();
      await directory.audit.indexOlder(700);
      await expectEach();
      while ((await directory.audit.indexOlder(700)) > 0);
      await expectEach();
      const { items, next } = await directory.audit.list({ limit: 9 }, { actor: actorOf(0) });
      expect([items.length, next]).to.eql([3, null]);
    });

    it('finds its jobs behind a crowded lane', async () => {
      const jobs = [...times(60, (n) => `webhook:crowded:${n}`), 'mail:lane:a'].map((id, dueAt) => ({
        id,
        dueAt,
      }));
      await add(
        settings,
        'records',
        jobs.map((job) => ({ ...job, kind: 'jobs', json: JSON.stringify(job) })),
      );
      expect(idsOf(await directory.records('jobs').due(99, 50, ['webhook:crowded:']))).to.eql([
        'mail:lane:a',
      ]);
    });
  });
}
