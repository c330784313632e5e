import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect } from 'chai';
import { refusal } from '../support/app.js';
import { eventually } from '../support/process.js';
import { shop } from '../support/settings.js';
import { ON_SERVICES, refreshing, useRig } from './rig.js';

const raiseFile = (file) => (node) => {
  const db = new Database(join(node.stores.settings.data_dir, file));
  db.pragma('user_version = 99');
  db.close();
};
const raiseMark = (store, mark) => (node) => node.core[store].marks.put(mark, '99');

/** Each of `raisers` does to a store of its own node what a later version would. They wait side by side. */
function stopsServing(rig, emptyStores, raisers) {
  async function check(node, [name, raise]) {
    const user = await node.addUser();
    const tokens = await (await node.app(shop)).signIn(user);
    expect((await node.fetch('/readyz')).status).to.equal(200);

    await raise(node);
    await eventually(async () => expect((await node.fetch('/readyz')).status, name).to.equal(503));
    const answers = [
      await node.post('/oauth/introspect', shop, { token: tokens.access_token }),
      await node.post('/oauth/token', shop, refreshing(tokens.refresh_token)),
      await refusal(node.addUser()),
      await refusal(node.core.accounts.get(user.id)),
      await node.fetch('/healthz'),
      await node.fetch('/oauth/jwks'),
    ];
    expect(
      answers.map(({ status }) => status),
      name,
    ).to.eql([503, 503, 503, 503, 200, 200]);
    const reasons = node.logs.filter(({ msg }) => msg.includes('has format 99'));
    expect(reasons.map(({ msg }) => msg)).to.have.length(1);
    expect(reasons[0].msg).to.include(name).and.include('Upgrade Sallyport');
  }

  it('stops being ready, answers 503 where it needs a store, and logs why', async () => {
    const nodes = [];
    while (nodes.length < raisers.length)
      nodes.push(await rig.node({}, { stores: await emptyStores(), seed: true }));
    await Promise.all(nodes.map((node, index) => check(node, raisers[index])));
  }).timeout(60_000);
}

// It uses no service, but waits for the watch, so it runs with the other slow tests.
describe(`a node whose SQLite files a later version migrates ${ON_SERVICES}`, () => {
  const rig = useRig();
  stopsServing(
    rig,
    rig.embedded,
    ['directory.db', 'state.db'].map((file) => [file, raiseFile(file)]),
  );
});

describe(`a node whose MongoDB or Redis a later version migrates ${ON_SERVICES}`, () => {
  const rig = useRig();
  const raisers = ['format', 'next-format'].flatMap((mark) => [
    ['MongoDB', raiseMark('directory', mark)],
    ['Redis', raiseMark('state', mark)],
  ]);
  stopsServing(rig, rig.stores, raisers);
});
