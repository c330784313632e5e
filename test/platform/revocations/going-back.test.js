import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { catchUp } from '../../../dist/core/platform/revocations/catch-up.js';
import { useRig } from '../../cluster/rig.js';
import { canStartRedis, startRedis, withRedis } from '../../services/redis.js';
import { startSentinelSet } from '../../services/sentinel.js';
import { movableClock } from '../../support/clock.js';
import { eventually } from '../../support/process.js';
import { startTestServer } from '../../support/server.js';
import { issueEverything } from './scene.js';

/** Moves the watermark past all that has been revoked, so that only its going back can bring a replay. */
async function settle({ core, clock }) {
  clock.advance(60_000);
  await catchUp(core);
}

/** The very first answer after an outage is the one to judge. */
const untilReady = (node) =>
  eventually(async () => expect((await node.fetch('/readyz')).status).to.equal(200), 25_000);

describe('revocations, when state.db is replaced by an older copy', () => {
  const rig = useRig(true);

  it('are applied again before the server answers', async () => {
    const [stores, clock] = [await rig.embedded(), movableClock()];
    const { data_dir: data } = stores.settings;
    const stateFiles = () => readdirSync(data).filter((name) => /^state\.db(-wal)?$/.test(name));
    const settings = { issuer: 'http://localhost:3000' };
    const first = await startTestServer(settings, { stores, clock, seed: true });
    let scene, older;
    try {
      scene = await issueEverything(first);
      older = stateFiles();
      for (const name of older) cpSync(join(data, name), join(stores.folder, name));
      await scene.revoke();
      await settle(first);
    } finally {
      await first.stop();
    }
    for (const name of stateFiles()) rmSync(join(data, name));
    for (const name of older) cpSync(join(stores.folder, name), join(data, name));
    await scene.check(await rig.node(settings, { stores, clock }));
  });
});

describe('revocations, when Redis goes back (needs redis-server)', function () {
  this.timeout(60_000);
  const rig = useRig(canStartRedis());
  const nodeOn = async ({ url }) =>
    rig.node({}, { stores: await rig.stores({ mongodb_url: undefined, redis_url: url }), seed: true });

  it('hold after a restart from an older snapshot', async () => {
    const redis = await rig.service(startRedis({ appendonly: 'no' }));
    const node = await nodeOn(redis);
    const scene = await issueEverything(node);
    await node.core.sessions.revoke((await node.addUser()).id);
    await settle(node);
    await withRedis(redis.url, (client) => client.save());
    await scene.revoke();
    await settle(node);
    await redis.restart();
    await untilReady(node);
    await scene.check(node);
  });

  it('hold after Sentinel promotes a replica that lagged', async () => {
    const set = await rig.service(startSentinelSet());
    const node = await nodeOn(set);
    const scene = await issueEverything(node);
    await set.lag();
    await scene.revoke();
    await settle(node);
    await set.killPrimary();
    await untilReady(node);
    await scene.check(node);
  });
});
