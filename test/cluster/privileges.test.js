import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { startMongo, withMongo } from '../services/mongo.js';
import { startRedis, withRedis } from '../services/redis.js';
import { startSentinelSet } from '../services/sentinel.js';
import { directoryContract } from '../storage/directory/contract.js';
import { useScratch } from '../storage/scratch.js';
import { stateContract } from '../storage/state/contract.js';
import { refusal } from '../support/app.js';
import { freePort, writeConfig } from '../support/process.js';
import { shop } from '../support/settings.js';
import { hasPrivateServices, ON_SERVICES, succeed, useRig } from './rig.js';

// The users are made from the manual, so a store command that needs a new right fails here until it is listed there.
const MANUAL = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8');
const PASSWORD = 'PASSWORD';
const documented = (start) => MANUAL.split(/^```\w*\n/m).find((block) => block.startsWith(start));
const fresh = () => randomBytes(6).toString('hex');

async function addRedisUser(url, name) {
  const [, ...rules] = documented(`user ${name} `).trim().split(/\s+/);
  await withRedis(url, (redis) => redis.acl('SETUSER', ...rules));
}

/** What the server has refused, also where the caller carried on. */
const denials = async (url) =>
  (await withRedis(url, (redis) => redis.acl('LOG'))).map((entry) => entry[entry.indexOf('object') + 1]);

describe(`with the least privileges ${ON_SERVICES}`, function () {
  this.timeout(90_000);
  const rig = useRig(hasPrivateServices());
  let mongo, redis;

  before(async () => {
    [mongo, redis] = [await rig.service(startMongo(['--auth'])), await rig.service(startRedis())];
    await mongo.command({ createUser: 'root', pwd: PASSWORD, roles: ['root'] });
    await addRedisUser(redis.url, 'sallyport');
  });

  /** Makes the documented role and user in a new database. */
  async function mongoUrl() {
    const name = `sallyport_${fresh()}`;
    const commands = [];
    const db = {
      getSiblingDB: () => db,
      createRole: ({ role, ...rest }) => commands.push({ createRole: role, ...rest }),
      createUser: ({ user, ...rest }) => commands.push({ createUser: user, ...rest }),
    };
    const script = documented('db = db.getSiblingDB').replaceAll("db: 'sallyport'", `db: '${name}'`);
    runInNewContext(script, { db, passwordPrompt: () => PASSWORD });
    await withMongo(
      `mongodb://root:${PASSWORD}@${mongo.address}/${name}?authSource=admin`,
      async (database) => {
        for (const command of commands) await database.command(command);
      },
    );
    return `mongodb://sallyport:${PASSWORD}@${mongo.address}/${name}`;
  }
  const redisUrl = (prefix = `sallyport:${fresh()}:`) =>
    `redis://sallyport:${PASSWORD}@127.0.0.1:${redis.port}?prefix=${prefix}`;
  const emptyStores = async () => rig.stores({ mongodb_url: await mongoUrl(), redis_url: redisUrl() });

  it('a server starts, signs in, revokes and deletes, and doctor, backup and restore work', async () => {
    const [stores, copy] = [await emptyStores(), await emptyStores()];
    const port = await freePort();
    const settings = { issuer: `http://localhost:${port}`, listen: { port } };
    const node = await rig.node(settings, { stores });
    const [app, user, leaver] = [await node.app(shop), await node.addUser(), await node.addUser()];
    const tokens = await app.refresh((await app.signIn(user)).refresh_token);
    const [revoked, orphaned] = [await app.signIn(user), await app.signIn(leaver)];
    await app.revoke(revoked.refresh_token);

    for (const each of [stores, copy]) writeConfig(each, settings);
    const archive = join(stores.folder, 'archive');
    await succeed(stores, ['users', 'delete', leaver.email]);
    await succeed(stores, ['doctor']);
    await succeed(stores, ['backup', archive]);
    await succeed(copy, ['restore', archive]);

    const restored = await (await rig.node({ issuer: settings.issuer }, { stores: copy })).app(shop);
    const active = [tokens, revoked, orphaned].map(({ access_token }) => restored.isActive(access_token));
    expect(await Promise.all(active)).to.eql([true, false, false]);
    expect(node.logs.filter(({ err }) => err)).to.eql([]);
    expect(await denials(redis.url)).to.eql([]);
  });

  it('a server finds Redis through Sentinel', async () => {
    const set = await rig.service(startSentinelSet());
    const sentinel = `127.0.0.1:${set.sentinel.port}`;
    await addRedisUser(set.members[0].url, 'sallyport');
    await addRedisUser(`redis://${sentinel}`, 'sallyport-sentinel');
    const query = `sentinel_username=sallyport-sentinel&sentinel_password=${PASSWORD}`;
    const redis_url = `redis+sentinel://sallyport:${PASSWORD}@${sentinel}/main?${query}`;
    const node = await rig.node({}, { stores: await rig.stores({ redis_url }), seed: true });
    expect(await (await node.app(shop)).signIn(await node.addUser())).to.have.property('access_token');
    expect([await denials(`redis://${sentinel}`), await denials(set.members[0].url)]).to.eql([[], []]);
  });

  describe('the Directory', () => {
    const scratch = useScratch();
    directoryContract(async () => (await scratch.open({ mongodbUrl: await mongoUrl() })).directory);
  });

  describe('the State', () => {
    const scratch = useScratch();
    stateContract(async (clock) => (await scratch.open({ redisUrl: redisUrl() }, clock)).state);
  });

  describe('a user', () => {
    const scratch = useScratch();

    it('reaches no other database or prefix, and cannot empty a store', async () => {
      const mongodbUrl = await mongoUrl();
      const elsewhere = mongodbUrl.replace(/\/(\w+)$/, '/other?authSource=$1');
      const errors = [
        await refusal(scratch.open({ mongodbUrl: elsewhere })),
        await refusal(withMongo(mongodbUrl, (db) => db.dropDatabase())),
        await refusal(scratch.open({ redisUrl: redisUrl('other:') })),
        await refusal(withRedis(redisUrl(), (client) => client.flushdb())),
      ];
      for (const { message } of errors) expect(message).to.match(/not authorized|NOPERM/);
    });
  });
});
