import { expect } from 'chai';
import { useRig } from '../../cluster/rig.js';
import { canStartMongo, startMongo, withMongo } from '../../services/mongo.js';
import { canStartRedis, startRedis, withRedis } from '../../services/redis.js';
import { eventually, sallyport, writeConfig } from '../../support/process.js';
import { doctor, expectFinding } from './doctor-rig.js';
import { metrics, scrape } from './scrape.js';

/** Sets a limit, and stores one value that takes Redis well beyond it. */
async function fill(client) {
  const used = Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1]);
  await client.config('SET', 'maxmemory', used + 2 ** 22);
  await client.setrange('ballast', 2 ** 23, '.');
}

const CASES = [
  {
    name: 'a full Redis (needs redis-server)',
    available: canStartRedis(),
    start: () => startRedis({ appendonly: 'no' }),
    setting: 'redis_url',
    store: 'state',
    spoil: ({ url }) => withRedis(url, fill),
    mend: ({ url }) => withRedis(url, (client) => client.del('ballast')),
    cause: /OOM.*maxmemory/,
  },
  {
    name: 'a locked MongoDB (needs mongod)',
    available: canStartMongo(),
    start: () => startMongo(),
    setting: 'mongodb_url',
    store: 'directory',
    spoil: (mongo) => mongo.holdWrites(),
    mend: (mongo) => mongo.releaseWrites(),
    cause: /exceeded time limit/,
  },
];

for (const { name, available, start, setting, store, spoil, mend, cause } of CASES) {
  describe(name, function () {
    this.timeout(60_000);
    const rig = useRig(available);

    it('is shown by doctor, the metrics and the overview, until it is mended', async () => {
      const service = await rig.service(start());
      const stores = await rig.stores({
        mongodb_url: undefined,
        redis_url: undefined,
        [setting]: service.url,
      });
      const server = await rig.node({ metrics }, { stores });
      const visitor = server.visitor();
      await visitor.through('/admin', await server.addUser({ roles: ['admin'] }));
      const gauges = async () => {
        const { sum } = await scrape(server);
        return [sum('store_unwritable', { store }), sum('store_unwritable')];
      };
      expect(await gauges()).to.eql([0, 0]);

      await spoil(service);
      try {
        writeConfig(stores, { issuer: server.issuer });
        const { status, stdout } = await sallyport(['doctor', '--json'], { cwd: stores.folder });
        const faults = JSON.parse(stdout).findings.filter((one) => one.status === 'fault');
        expect([status, faults.map(({ check }) => check)]).to.eql([1, [store]]);
        expectFinding(faults[0], 'fault', 'store_unwritable', cause);

        const view = await visitor.open('/admin?range=30d');
        expect([view.status, view.has('.charts')]).to.eql([200, true]);
        expect(view.dom.querySelector('.attention').text).to.match(cause);
        expect(view.dom.querySelectorAll('.health .error').map(({ text }) => text)).to.eql(['Cannot write']);
        await eventually(async () => expect(await gauges()).to.eql([1, 1]), 25_000);
      } finally {
        await mend(service);
      }

      expectFinding((await doctor(stores))[store], 'ok', null);
      expect((await visitor.open('/admin')).has('.health .error')).to.equal(false);
      await eventually(async () => expect(await gauges()).to.eql([0, 0]), 25_000);
    });
  });
}

describe('a MongoDB user who may only read (needs mongod)', function () {
  this.timeout(60_000);
  const rig = useRig(canStartMongo());

  it('is named by doctor, without the password', async () => {
    const mongo = await rig.service(startMongo(['--auth']));
    const pwd = 'the-store-password';
    const storesAs = (user) =>
      rig.stores({
        mongodb_url: `mongodb://${user}:${pwd}@${mongo.address}/sallyport?authSource=admin`,
        redis_url: undefined,
      });
    await mongo.command({ createUser: 'owner', pwd, roles: ['root'] });
    await withMongo(`mongodb://owner:${pwd}@${mongo.address}/admin`, (db) =>
      db.command({ createUser: 'reader', pwd, roles: [{ role: 'read', db: 'sallyport' }] }),
    );
    await rig.node({}, { stores: await storesAs('owner') });
    const found = await doctor(await storesAs('reader'));
    expectFinding(found.directory, 'fault', 'store_unwritable', /not authorized[^]*readWrite/);
    expect(JSON.stringify(found)).not.to.include(pwd);
  });
});
