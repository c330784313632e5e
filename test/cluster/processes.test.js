import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { writeConfig } from '../support/process.js';
import { remote } from '../support/remote.js';
import { robot } from '../support/settings.js';
import { startProxy } from './proxy.js';
import { keyIds, ON_SERVICES, useRig } from './rig.js';

const MAKER = fileURLToPath(new URL('account-maker.js', import.meta.url));

describe(`two server processes started together on empty stores ${ON_SERVICES}`, function () {
  this.timeout(60_000);
  const rig = useRig();
  let stores, nodes, cluster;

  before(async () => {
    const proxy = await rig.service(startProxy());
    stores = await rig.stores();
    writeConfig(stores, { issuer: proxy.origin });
    nodes = await Promise.all([rig.process(stores), rig.process(stores)]);
    proxy.targets.push(...nodes.map(({ localOrigin }) => localOrigin));
    cluster = remote(proxy.origin, proxy.origin);
  });

  it('agree on one set of keys, and migrate once', async () => {
    const [first, second] = await Promise.all(nodes.map(keyIds));
    expect(first).to.have.length(8).and.eql(second);
    const logs = nodes.map(({ output }) => output.stderr).join('');
    expect(logs.match(/Migrated [^"]*MongoDB[^"]* to format 1/g)).to.have.length(1);
  });

  it('lose no acknowledged token or revocation when one is killed under load', async () => {
    const acknowledged = new Map();
    let killed;
    async function work(revokes) {
      for (let round = 0; round < 200; round++) {
        const { status, body } = await cluster.post('/oauth/token', robot, {
          grant_type: 'client_credentials',
        });
        const token = body.access_token;
        expect(status).to.equal(200);
        if (revokes) expect((await cluster.post('/oauth/revoke', robot, { token })).status).to.equal(200);
        acknowledged.set(token, !revokes);
        if (acknowledged.size >= 60) killed ??= nodes[0].stop('SIGKILL');
      }
    }
    const ends = await Promise.allSettled(Array.from({ length: 8 }, (_, index) => work(index % 2 === 0)));
    await killed;
    expect(ends.map(({ reason }) => reason?.name)).to.eql(Array(8).fill('TypeError'));
    expect(new Set(acknowledged.values()).size).to.equal(2);
    for (const [token, active] of acknowledged) {
      expect((await nodes[1].post('/oauth/introspect', robot, { token })).body.active).to.equal(active);
    }
  });

  it('keep every acknowledged account, and reserve no name, after a crash amid creations', async () => {
    const maker = spawn(process.execPath, [MAKER], {
      cwd: stores.folder,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const made = [];
    for await (const line of createInterface(maker.stdout)) {
      if (made.push(Number(line)) === 12) maker.kill('SIGKILL');
    }
    expect(made.length).to.be.at.least(12);
    const { accounts } = (await rig.node({}, { stores })).core;
    for (let number = 0; number < Math.max(...made) + 6; number++) {
      const names = { email: `maker${number}@example.com`, username: `maker${number}` };
      const outcome = await accounts.create(names).then(
        () => 'free',
        ({ code }) => code,
      );
      expect(outcome).to.be.oneOf(made.includes(number) ? ['conflict'] : ['free', 'conflict']);
      for (const name of Object.values(names)) expect(await accounts.findByLogin(name)).to.include(names);
    }
  });
});
