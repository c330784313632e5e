import { inspect } from 'node:util';
import { expect } from 'chai';
import { canStartMongo, startMongo, withMongo } from '../services/mongo.js';
import { freePort } from '../services/server-process.js';
import { outageTests } from './outage.js';
import { account, event, refused } from './samples.js';
import { eventually, MONGODB, skipUnless, skipWithout, useScratch } from './scratch.js';

describe('the Directory on a private MongoDB (needs mongod)', function () {
  this.timeout(60_000);
  skipUnless(canStartMongo());
  const scratch = useScratch();

  outageTests(async () => {
    const server = await scratch.keep(startMongo());
    const { directory } = await scratch.open({ mongodbUrl: server.url });
    const { accounts, audit } = directory;
    await accounts.insert(account('ada'));
    const calls = [
      () => directory.ping(),
      () => accounts.find('id', 'ada'),
      () => accounts.insert(account('bob')),
      () => accounts.update('ada', { stamp: 'second' }),
      () => accounts.update('ada', { stamp: 'third' }),
      () => accounts.list({ limit: 1, search: 'a' }),
      () => directory.records('keys').get('a'),
      () => directory.records('keys').insert({ id: 'a' }),
      () => audit.append([event(1)]),
    ];
    async function check() {
      await directory.ping();
      expect((await accounts.update('ada', { stamp: 'last' })).outcome).to.equal('updated');
      expect(await accounts.find('id', 'ada')).to.include({ stamp: 'last' });
    }
    return { server, calls, check };
  });

  it('keeps each write that it acknowledged just before a crash', async () => {
    const server = await scratch.keep(startMongo());
    const { directory } = await scratch.open({ mongodbUrl: server.url });
    for (const id of ['a', 'b', 'c', 'd', 'e']) {
      await eventually(() => directory.ping());
      expect(await directory.accounts.insert(account(id))).to.equal(undefined);
      await server.restart();
      expect(await eventually(() => directory.accounts.find('id', id))).to.include({ id });
    }
  });

  it('uses the database sallyport if the URL names none', async () => {
    const server = await scratch.keep(startMongo());
    const { directory } = await scratch.open({ mongodbUrl: `mongodb://127.0.0.1:${server.port}` });
    await directory.accounts.insert(account('ada'));
    expect(await withMongo(server.url, (db) => db.collection('accounts').countDocuments())).to.equal(1);
  });
});

describe(`starting on ${MONGODB.name}`, () => {
  skipWithout(MONGODB);
  const scratch = useScratch();

  it('refuses a newer format', async () => {
    const settings = scratch.settings(MONGODB.variables);
    await (await scratch.open(settings)).directory.marks.put('format', '99');
    expect((await refused(scratch.open(settings), 'cannot_start')).message).to.match(/MongoDB has format 99/);
  });
});

describe('a mongodb_url that does not work', () => {
  const scratch = useScratch();

  async function refusal(mongodbUrl) {
    const error = await refused(scratch.open({ mongodbUrl }), 'cannot_start');
    expect(inspect([error, scratch.logged], { depth: 9 })).not.to.match(/hunter|swordfish/);
    return error.message;
  }

  it('names the address at which nothing listens, and not the password', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    expect(await refusal(`mongodb://ada:hunter2@${address}/db`))
      .to.match(/^Cannot use MongoDB/)
      .and.include(address);
  });

  it('says that it is malformed without quoting it', async () => {
    for (const rest of [
      'hunter/swordfish@127.0.0.1',
      'hunter%zz@127.0.0.1',
      'hunter2@',
      'hunter2@127.0.0.1/db?nonsense=1',
    ]) {
      expect(await refusal(`mongodb://localhost:${rest}`)).to.include('mongodb_url must look like');
    }
  });
});
