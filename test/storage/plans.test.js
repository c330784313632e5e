import { join } from 'node:path';
import { expect } from 'chai';
import { createLog } from '../../dist/base/log.js';
import { openDirectory } from '../../dist/storage/open.js';
import { sqliteAccounts } from '../../dist/storage/sqlite/accounts.js';
import { sqliteAudit } from '../../dist/storage/sqlite/audit.js';
import { sqliteRecords } from '../../dist/storage/sqlite/records.js';
import { emptyStores } from '../support/stores.js';
import { CROWD, fillWithCrowds, pagesOf } from './crowds.js';
import { watchMongo, watchSqlite } from './plans.js';
import { event, idsOf, START, times } from './samples.js';
import { CLUSTER, skipWithout, SQLITE } from './scratch.js';

const people = (filter) => (store) => store.accounts.list({ limit: 50, ...filter });
const events = (filter) => (store) => store.audit.list({ limit: 50 }, filter);
const poll = (store) => store.records('jobs').due(2 * CROWD, 50, ['webhook:crowded:']);
const consents = (store) => store.records('consents');

/** The query, the most keys and documents that one of its commands may examine in MongoDB, and SQLite's indexes. */
const QUERIES = {
  'all accounts': [people({}), 51, 51, /accounts_2 \(position<\?\)/],
  'accounts by role': [people({ role: 'member' }), 51, 51, /t USING PRIMARY KEY \(tag=\? AND position<\?\)/],
  'accounts by role and status': [
    people({ role: 'member', status: 'active' }),
    2001,
    2000,
    /tag=\? AND position>\? AND position<\?/,
  ],
  'a search': [people({ search: 'anna' }), 51, 51, /accounts_email \(email>\? AND email<\?\)/],
  'a search with a common role': [
    people({ search: 'anna', role: 'member' }),
    2001,
    2000,
    /a USING INDEX accounts_email \(email>\? AND email<\?\)/,
  ],
  'a search with a rare role': [
    people({ search: 'anna', role: 'rare' }),
    2000,
    1,
    /t USING PRIMARY KEY \(tag=\?\)/,
  ],
  'all events': [events({}), 51, 51, /audit_position \(position>\? AND position<\?\)/],
  'events by actor': [
    events({ actor: 'cli' }),
    2001,
    51,
    /audit_actor \(<expr>=\? AND position>\? AND position<\?\)/,
  ],
  'events by client and type': [
    events({ clientId: 'shop', type: 'consent.given' }),
    2001,
    2000,
    /audit_type \(type=\? AND position>\?/,
  ],
  'events by actor and type': [
    events({ actor: 'cli', type: 'token.revoked' }),
    2002,
    2000,
    /audit_actor \(<expr>=\? AND position>\?/,
  ],
  'events by a rare account and a type': [
    events({ accountId: 'ada', type: 'consent.given' }),
    2,
    1,
    /audit_accountId \(accountId=\?/,
  ],
  'a count by type': [
    (store) => store.audit.count({ type: 'consent.given' }),
    CROWD + 1,
    0,
    /COVERING INDEX audit_type/,
  ],
  'a count by two filters': [
    (store) => store.audit.count({ clientId: 'shop', type: 'consent.given' }),
    2001,
    2000,
    /audit_clientId/,
  ],
  'pruning events': [(store) => store.audit.prune(START + 2, 200), 4, 2, /audit_position \(position<\?\)/],
  'the job poll behind a crowded lane': [
    poll,
    50,
    50,
    /records_lane \(kind=\? AND <expr>=\? AND dueAt>\? AND dueAt<\?\)/,
  ],
  'the count of a lane': [
    (store) => store.records('jobs').count('webhook:crowded:'),
    CROWD + 1,
    0,
    /COVERING INDEX \w+ \(kind=\? AND id>\? AND id<\?\)/,
  ],
  "a client's consents": [
    (store) => consents(store).list({ limit: 50 }, { clientId: 'notes' }),
    2,
    1,
    /records_clientId/,
  ],
  "deleting a person's consents": [
    (store) => consents(store).deleteAll({ accountId: 'a5' }),
    2,
    1,
    /records_accountId/,
  ],
};

for (const [name, backEnd] of Object.entries({ SQLite: SQLITE, [CLUSTER.name]: CLUSTER })) {
  describe(`queries of a crowded Directory on ${name}`, function () {
    this.timeout(120_000);
    skipWithout(backEnd);
    let stores, directory, inBoth, watcher;

    before(async () => {
      stores = await emptyStores({ external: backEnd === CLUSTER });
      const { data_dir: dataDir, mongodb_url: mongodbUrl } = stores.settings;
      directory = await openDirectory(
        { dataDir, mongodbUrl },
        createLog({ level: 'silent', format: 'json' }),
      );
      inBoth = await fillWithCrowds(directory);
      watcher = mongodbUrl ? await watchMongo(mongodbUrl) : watchSqlite(join(dataDir, 'directory.db'));
    });
    after(async () => {
      await Promise.all([watcher?.close(), directory?.close()]);
      await stores?.drop();
    });

    it('cut a page short rather than read on, and still give every match once', async () => {
      const newest = inBoth.toReversed();
      for (const [list, wanted] of [
        [(page) => directory.accounts.list({ ...page, search: 'anna', role: 'member' }), inBoth],
        [(page) => directory.accounts.list({ ...page, role: 'member', status: 'active' }), newest],
        [(page) => directory.audit.list(page, { clientId: 'shop', type: 'consent.given' }), newest],
        [(page) => directory.audit.list(page, { clientId: 'shop', actor: 'cli' }), newest],
      ]) {
        for (const limit of [1, 50]) {
          const pages = await pagesOf(list, limit);
          expect(pages.length).to.be.at.least(4);
          expect(idsOf(pages.flat()).map((id) => Number(/\d+/.exec(id)))).to.eql(wanted);
        }
      }
    });

    it('answer in one page if any one filter is rare', async () => {
      const page = await people({ search: 'anna', role: 'rare', status: 'active' })(directory);
      expect([idsOf(page.items), page.next]).to.eql([['13000'], null]);
      const { items, next } = await events({ accountId: 'ada', clientId: 'shop', actor: 'cli' })(directory);
      expect([idsOf(items), next]).to.eql([[event(10).id], null]);
    });

    it('count exactly, and find the jobs behind a crowded lane in order', async () => {
      expect(await directory.audit.count({ clientId: 'shop', type: 'consent.given' })).to.equal(
        inBoth.length,
      );
      expect(await directory.audit.count({ actor: 'system' })).to.equal(CROWD);
      expect(idsOf(await poll(directory))).to.eql(['mail:b:1', 'webhook:a:1', 'mail:b:2']);
    });

    for (const [what, [query, keys, documents, plan]] of Object.entries(QUERIES)) {
      if (backEnd === SQLITE)
        it(`walk a range of an index for ${what}`, async () => {
          const { db } = watcher;
          const store = {
            accounts: sqliteAccounts(db),
            audit: sqliteAudit(db),
            records: (kind) => sqliteRecords(db, kind),
          };
          const steps = (await watcher.during(() => query(store))).join('\n');
          expect(steps)
            .to.match(plan)
            .and.not.match(/SCAN \w/);
          // Only the few holders of a rare role are ever sorted.
          expect(steps.includes('TEMP B-TREE'), steps).to.equal(what.includes('rare role'));
        });
      else
        it(`examine at most ${keys} keys and ${documents} documents at a time for ${what}`, async () => {
          const commands = await watcher.during(() => query(directory));
          expect(commands).not.to.be.empty;
          for (const seen of commands) {
            const plan = await watcher.explain(seen);
            const says = JSON.stringify([seen.command, seen.planSummary]);
            expect(Math.max(seen.keysExamined, plan?.totalKeysExamined ?? 0), says).to.be.at.most(keys);
            expect(Math.max(seen.docsExamined, plan?.totalDocsExamined ?? 0), says).to.be.at.most(documents);
          }
        });
    }

    if (backEnd === CLUSTER)
      it('read no document to count accounts, or to learn that there is nothing to tend', async () => {
        const commands = await watcher.during(() =>
          Promise.all([
            directory.accounts.count(),
            directory.gatherJobs(Infinity),
            directory.audit.indexOlder(200),
          ]),
        );
        expect(commands.map(({ docsExamined }) => docsExamined)).to.eql(times(5, () => 0));
      });
  });
}
