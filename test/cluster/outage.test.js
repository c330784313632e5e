import { expect } from 'chai';
import { canStartMongo, startMongo } from '../services/mongo.js';
import { canStartRedis, startRedis, withRedis } from '../services/redis.js';
import { startReplicaSet } from '../services/replica-set.js';
import { startSentinelSet } from '../services/sentinel.js';
import { refusal } from '../support/app.js';
import { eventually } from '../support/process.js';
import { robot, shop } from '../support/settings.js';
import { hasPrivateServices, keyIds, ON_SERVICES, refreshing, useRig } from './rig.js';

/** Declares what must hold while a whole store is away, on the servers that the two functions start. */
function outageTests(rig, startDirectory, startState) {
  const services = {};
  let cluster, app, stored;

  before(async () => {
    services.MongoDB = await rig.service(startDirectory());
    services.Redis = await rig.service(startState());
    const urls = { mongodb_url: services.MongoDB.url, redis_url: services.Redis.url };
    cluster = await rig.pair(await rig.stores(urls));
    app = await cluster.app(shop);
    const { client, secret } = await cluster.nodes[0].core.clients.create({ grant_types: [] });
    stored = { client_id: client.id, client_secret: secret };
  });

  /** Requests that need both stores, and those that need only Redis, ready to be sent. */
  async function prepare(user) {
    const [browser, stranger] = [cluster.visitor(), cluster.visitor()];
    const tokens = await app.signIn(user, {}, browser);
    const [spare, flow, another] = [
      await app.signIn(user, {}, browser),
      await app.begin(),
      await app.begin(),
    ];
    const code = (await browser.open(flow.url)).url.searchParams.get('code');
    const page = await stranger.open(another.url);
    const redemption = { code, code_verifier: flow.verifier, redirect_uri: shop.redirect_uris[0] };
    const bearer = { authorization: `Bearer ${tokens.access_token}` };
    const requests = {
      code: () => cluster.post('/oauth/token', shop, { grant_type: 'authorization_code', ...redemption }),
      refresh: () => cluster.post('/oauth/token', shop, refreshing(tokens.refresh_token)),
      introspection: () => cluster.post('/oauth/introspect', shop, { token: tokens.access_token }),
      userinfo: () => cluster.fetch('/oauth/userinfo', { headers: bearer }),
      revocation: () => cluster.post('/oauth/revoke', shop, { token: spare.refresh_token }),
      'revocation by a stored client': () => cluster.post('/oauth/revoke', stored, { token: 'any' }),
      authorization: () => browser.open(another.url),
      'sign-in form': () => stranger.submit(page, { identifier: user.email, password: user.password }),
      readiness: () => cluster.fetch('/readyz'),
    };
    const onRedis = {
      'sign-in page': () => stranger.open(page.url),
      'machine token': () => cluster.post('/oauth/token', robot, { grant_type: 'client_credentials' }),
    };
    return { tokens, spare, requests, onRedis };
  }

  for (const store of ['MongoDB', 'Redis']) {
    for (const [fault, begin, end] of [
      ['hung', 'hang', 'resume'],
      ['stopped', 'stop', 'start'],
    ]) {
      it(`answers 503 within 3 s while ${store} is ${fault}, signs nobody out, and recovers`, async () => {
        const { tokens, spare, requests, onRedis } = await prepare(await cluster.nodes[0].addUser());
        const needing = Object.entries({ ...requests, ...(store === 'Redis' && onRedis) });
        const keys = await keyIds(cluster);
        await services[store][begin]();
        try {
          const late = new Promise((resolve) => setTimeout(resolve, 3000, { status: 'late' }));
          const outcomes = await Promise.all(
            needing.map(async ([name, send]) => `${name} ${(await Promise.race([send(), late])).status}`),
          );
          expect(outcomes).to.eql(needing.map(([name]) => `${name} 503`));
          for (const node of cluster.nodes) {
            expect((await node.fetch('/.well-known/openid-configuration')).status).to.equal(200);
            expect((await node.fetch('/healthz')).status).to.equal(200);
            expect(await keyIds(node)).to.eql(keys);
          }
        } finally {
          await services[store][end]();
          for (const node of cluster.nodes) {
            await eventually(async () => expect((await node.fetch('/readyz')).status).to.equal(200), 20_000);
          }
        }
        cluster.clock.advance(11_000);
        expect((await requests.revocation()).status).to.equal(200);
        expect(await app.isActive(spare.refresh_token)).to.equal(false);
        expect(await app.isActive(tokens.access_token)).to.equal(true);
        expect(await app.refresh(tokens.refresh_token)).to.have.property('access_token');
      });
    }
  }

  it('signs people out when Redis is emptied, keeps accounts and consents, and revives nothing', async () => {
    const [user, browser] = [await cluster.nodes[0].addUser(), cluster.visitor()];
    const [live, revoked] = [await app.signIn(user, {}, browser), await app.signIn(user)];
    await app.revoke(revoked.refresh_token);
    await withRedis((services.Redis.members?.[0] ?? services.Redis).url, (redis) => redis.flushall());

    const flow = await app.begin();
    const page = await browser.open(flow.url);
    expect(page.has('[name=password]')).to.equal(true);
    const end = await browser.submit(page, { identifier: user.email, password: user.password });
    expect((await flow.finish(end)).claims().sub).to.equal(user.id);
    for (const tokens of [live, revoked]) {
      expect(await app.isActive(tokens.access_token)).to.equal(false);
      expect((await refusal(app.refresh(tokens.refresh_token))).error).to.equal('invalid_grant');
    }
  });
}

describe('a cluster whose stores fail (needs redis-server and mongod)', function () {
  this.timeout(60_000);
  outageTests(useRig(canStartMongo() && canStartRedis()), startMongo, startRedis);
});

describe(`a cluster whose replica set or Sentinel set fails as a whole ${ON_SERVICES}`, function () {
  this.timeout(90_000);
  outageTests(useRig(hasPrivateServices()), startReplicaSet, startSentinelSet);
});
