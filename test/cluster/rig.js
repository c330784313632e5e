import { expect } from 'chai';
import { freshStoreUrls, hasServices } from '../services/fresh-stores.js';
import { canStartMongo } from '../services/mongo.js';
import { canStartRedis } from '../services/redis.js';
import { movableClock } from '../support/clock.js';
import { sallyport, serve } from '../support/process.js';
import { remote } from '../support/remote.js';
import { startTestServer } from '../support/server.js';
import { PASSWORD } from '../support/settings.js';
import { emptyStores } from '../support/stores.js';
import { startProxy } from './proxy.js';

export const ON_SERVICES = '(needs MONGODB_URL and REDIS_URL)';

/** Slow tests on private servers also wait for the two URLs, so that `npm test` alone stays quick. */
export const hasPrivateServices = () => hasServices() && canStartMongo() && canStartRedis();

/** Starts things for the enclosing `describe`, which is skipped unless `available`, and ends them after it. */
export function useRig(available = hasServices()) {
  const endings = [];
  const keep = (thing, end) => (endings.unshift(() => end(thing)), thing);
  before(function () {
    if (!available) this.skip();
  });
  after(async () => {
    const faults = [];
    for (const end of endings)
      await Promise.resolve()
        .then(end)
        .catch((error) => faults.push(error));
    if (faults.length > 0) throw faults[0];
  });

  const rig = {
    /** A private server, or a proxy. */
    service: async (starting) => keep(await starting, (service) => service.close()),

    /** Empty stores on the shared servers, less the settings that `instead` replaces or leaves undefined. */
    async stores(instead = {}) {
      const urls = freshStoreUrls({
        MONGODB_URL: 'mongodb_url' in instead ? undefined : process.env.MONGODB_URL,
        REDIS_URL: 'redis_url' in instead ? undefined : process.env.REDIS_URL,
      });
      const stores = keep(await emptyStores({ external: false }), (folder) => folder.drop());
      const given = Object.entries({ mongodb_url: urls.mongodbUrl, redis_url: urls.redisUrl, ...instead });
      Object.assign(stores.settings, Object.fromEntries(given.filter(([, url]) => url)));
      keep(urls, () => urls.drop());
      return stores;
    },

    embedded: () => rig.stores({ mongodb_url: undefined, redis_url: undefined }),

    node: async (settings, options) => keep(await startTestServer(settings, options), (node) => node.stop()),

    process: async (stores, options) =>
      keep(await serve({ cwd: stores.folder, ...options }), (node) => node.stop('SIGKILL')),

    /** Two nodes in this process, and what `remote` gives for the proxy in front of them. */
    async pair(stores, settings) {
      const proxy = await rig.service(startProxy());
      const clock = movableClock();
      const all = { issuer: proxy.origin, trusted_proxies: ['127.0.0.1'], ...settings };
      const nodes = [await rig.node(all, { stores, clock }), await rig.node(all, { stores, clock })];
      proxy.targets.push(...nodes.map(({ localOrigin }) => localOrigin));
      return Object.assign(remote(proxy.origin, proxy.origin), { nodes, clock, trail: proxy.trail });
    },
  };
  return rig;
}

/** Runs a command that must succeed, on the config that `writeConfig` wrote. */
export async function succeed(stores, args, options) {
  const result = await sallyport(args, { cwd: stores.folder, ...options });
  expect(result.status, result.stderr).to.equal(0);
  return result;
}

export async function addUser(stores, email) {
  await succeed(stores, ['users', 'add', '--email', email, '--password-stdin'], { input: PASSWORD });
  return { email, password: PASSWORD };
}

export async function keyIds(server) {
  return (await (await server.fetch('/oauth/jwks')).json()).keys.map(({ kid }) => kid);
}

export const refreshing = (token) => ({ grant_type: 'refresh_token', refresh_token: token });
