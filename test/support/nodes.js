import { movableClock } from './clock.js';
import { startTestServer } from './server.js';
import { emptyStores } from './stores.js';

/** For each test, servers that come and go on one set of stores, each with settings of its own. */
export function useNodes() {
  const running = new Set();
  const nodes = {
    async start(settings) {
      const server = await startTestServer(
        { issuer: 'http://localhost:9', ...settings },
        { ...nodes, seed: true },
      );
      running.add(server);
      return server;
    },
    async stop(...servers) {
      for (const server of servers) if (running.delete(server)) await server.stop();
    },
    /** Stops them all, and starts one a minute later. */
    async restart(settings) {
      await nodes.stop(...running);
      nodes.clock.advance(60_000);
      return nodes.start(settings);
    },
  };
  beforeEach(async () => void Object.assign(nodes, { stores: await emptyStores(), clock: movableClock() }));
  afterEach(async () => {
    await nodes.stop(...running).finally(() => nodes.stores.drop());
  });
  return nodes;
}
