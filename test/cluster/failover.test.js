import { expect } from 'chai';
import { startReplicaSet } from '../services/replica-set.js';
import { startSentinelSet } from '../services/sentinel.js';
import { refusal } from '../support/app.js';
import { eventually } from '../support/process.js';
import { shop } from '../support/settings.js';
import { hasPrivateServices, ON_SERVICES, useRig } from './rig.js';

describe(`a cluster on a replica set and Sentinel ${ON_SERVICES}`, function () {
  this.timeout(90_000);
  const rig = useRig(hasPrivateServices());
  const sets = {};
  let cluster, app;

  before(async () => {
    sets.MongoDB = await rig.service(startReplicaSet());
    sets.Redis = await rig.service(startSentinelSet());
    cluster = await rig.pair(await rig.stores({ mongodb_url: sets.MongoDB.url, redis_url: sets.Redis.url }));
    app = await cluster.app(shop);
  });

  const ready = () =>
    eventually(async () => {
      for (const node of cluster.nodes) expect((await node.fetch('/readyz')).status).to.equal(200);
    }, 30_000);

  /** Creates accounts on both nodes before, during and after the kill. Gives those that were acknowledged. */
  async function createAcross(kill, name) {
    const made = [];
    let [number, enough, killing] = [0, Infinity, undefined];
    async function create({ core }) {
      const email = `${name}${number++}@example.com`;
      const outcome = await core.accounts.create({ email }).catch((error) => error);
      if (outcome instanceof Error) expect(outcome.status, outcome.stack).to.equal(503);
      else made.push(outcome);
      if (made.length >= 20) killing ??= kill().then(() => (enough = made.length + 20));
    }
    async function work(node) {
      for (let round = 0; round < 2000 && made.length < enough; round++) await create(node);
    }
    await Promise.all([...cluster.nodes, ...cluster.nodes].map(work));
    expect(made.length).to.be.at.least(await killing);
    return made;
  }

  for (const store of ['MongoDB', 'Redis']) {
    it(`loses no acknowledged account, and signs nobody out, when the primary of ${store} is killed`, async () => {
      const [user, browser] = [await cluster.nodes[0].addUser(), cluster.visitor()];
      const [live, revoked] = [await app.signIn(user, {}, browser), await app.signIn(user)];
      await app.revoke(revoked.refresh_token);
      await sets.Redis.replicated();

      const made = await createAcross(() => sets[store].killPrimary(), store.toLowerCase());
      await sets[store].primary();
      await ready();
      for (const { id, email } of made) {
        expect(await cluster.nodes[1].core.accounts.findByLogin(email)).to.include({ id });
      }
      expect(await app.isActive(live.access_token)).to.equal(true);
      expect(await app.refresh(live.refresh_token)).to.have.property('access_token');
      expect((await refusal(app.refresh(revoked.refresh_token))).error).to.equal('invalid_grant');
      expect((await browser.open((await app.begin()).url)).url.searchParams.has('code')).to.equal(true);
      await sets[store].heal();
    });
  }

  it('answers a write with 503 while writes are held, and goes on checking tokens', async () => {
    const [node] = cluster.nodes;
    const tokens = await app.signIn(await node.addUser());
    await sets.MongoDB.holdWrites();
    try {
      expect(await app.isActive(tokens.access_token)).to.equal(true);
      expect((await refusal(node.addUser())).status).to.equal(503);
    } finally {
      await sets.MongoDB.releaseWrites();
    }
    expect(await app.signIn(await eventually(() => node.addUser()))).to.have.property('access_token');
  });
});
