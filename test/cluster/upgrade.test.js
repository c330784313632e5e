import { join } from 'node:path';
import { expect } from 'chai';
import { hasServices } from '../services/fresh-stores.js';
import { refusal } from '../support/app.js';
import { sallyport, writeConfig } from '../support/process.js';
import { remote } from '../support/remote.js';
import { PASSWORD, shop } from '../support/settings.js';
import { startProxy } from './proxy.js';
import { buildRelease, hasRelease } from './release.js';
import { keyIds, succeed, useRig } from './rig.js';

// The steps are those of docs/upgrading.md.
describe('a running cluster of 0.1.0 (needs MONGODB_URL, REDIS_URL and the git history)', function () {
  this.timeout(120_000);
  const rig = useRig(hasServices() && hasRelease());
  const user = { email: 'ada@example.com', password: PASSWORD };
  let old, proxy, cluster, stores, archive, nodes, app, keys, browser, leaver, live, revoked;

  async function start(version, on = stores) {
    const node = await rig.process(on, version);
    expect((await node.fetch('/readyz')).status).to.equal(200);
    proxy.targets.push(node.localOrigin);
    return node;
  }

  async function stopAll() {
    proxy.targets.length = 0;
    for (const { status } of await Promise.all(nodes.map((node) => node.stop()))) expect(status).to.equal(0);
  }

  const isSignedIn = async (visitor) => (await visitor.open('/account')).url.pathname === '/account';

  async function expectAllKept() {
    for (const node of nodes) {
      expect(await keyIds(node)).to.eql(keys);
      const direct = await node.app(shop);
      expect(await direct.isActive(live.access_token)).to.equal(true);
      expect(await direct.isActive(revoked.access_token)).to.equal(false);
    }
    expect([await isSignedIn(browser), await isSignedIn(leaver)]).to.eql([true, false]);
    expect((await refusal(app.refresh(revoked.refresh_token))).error).to.equal('invalid_grant');
    expect((await app.refresh(live.refresh_token)).claims().sub).to.equal(live.claims().sub);
    expect((await app.signIn(user)).claims().sub).to.equal(live.claims().sub);
  }

  before(async () => {
    old = { command: (await rig.service(buildRelease())).command };
    proxy = await rig.service(startProxy());
    cluster = remote(proxy.origin, proxy.origin);
    stores = await rig.stores();
    archive = join(stores.folder, 'before-upgrade.backup');
    writeConfig(stores, { issuer: proxy.origin, trusted_proxies: ['127.0.0.1'] });
    nodes = await Promise.all([start(old), start(old)]);
    await succeed(stores, ['users', 'add', '--email', user.email, '--password-stdin'], {
      ...old,
      input: PASSWORD,
    });

    [app, keys] = [await cluster.app(shop), await keyIds(cluster)];
    [browser, leaver] = [cluster.visitor(), cluster.visitor()];
    live = await app.signIn(user, {}, browser);
    revoked = await app.signIn(user, {}, leaver);
    await app.revoke(revoked.refresh_token);
    await leaver.submit(await leaver.open('/sign-out'));
    await succeed(stores, ['backup', archive], old);
  });

  it('is upgraded with nobody signed out, nothing revived, and a sign-in under way finished', async () => {
    const [flow, newcomer] = [await app.begin(), cluster.visitor()];
    const form = await newcomer.open(flow.url);
    const unredeemed = await app.begin();
    const callback = await browser.open(unredeemed.url);

    await stopAll();
    nodes = [await start(), await start()];
    await succeed(stores, ['doctor']);

    const end = await newcomer.submit(form, { identifier: user.email, password: user.password });
    expect((await flow.finish(end)).claims().sub).to.equal(live.claims().sub);
    expect((await unredeemed.finish(callback)).claims().sub).to.equal(live.claims().sub);
    await expectAllKept();
  });

  it('cannot be joined by a node of 0.1.0 afterwards', async () => {
    const { status, stderr } = await sallyport(['serve'], { ...old, cwd: stores.folder, timeout: 20_000 });
    expect(stderr).to.match(/has format \d+, but this version of Sallyport reads up to format 1/);
    expect(status).to.equal(1);
  });

  it('goes back to 0.1.0 by restoring the backup into empty stores', async () => {
    await stopAll();
    const empty = await rig.stores();
    writeConfig(empty, { issuer: proxy.origin, trusted_proxies: ['127.0.0.1'] });
    await succeed(empty, ['restore', archive], old);
    nodes = [await start(old, empty)];
    await expectAllKept();
  });
});
