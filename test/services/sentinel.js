import { eventually } from '../support/process.js';
import { SENTINEL_TIMES, startRedis, startSentinel, withRedis } from './redis.js';

const WITHIN_MS = 30_000;

const ask = (server, ...command) =>
  withRedis(`redis://127.0.0.1:${server.port}`, (client) => client.call(...command));

/**
 * A private Redis with one replica and one Sentinel. `killPrimary` gives the member that it killed, `primary` waits
 * for the failover, and `heal` brings the dead member back as the replica. `replicated` waits until the replica has
 * every write so far, and after `lag` it gets no more of them. `stop`, `start`, `hang` and `resume` act on both
 * members, with Sentinel away so that their roles stay. They are for a set that has not failed over.
 */
export async function startSentinelSet(settings = {}) {
  const own = { 'repl-diskless-sync-delay': 0, ...settings };
  const first = await startRedis(own);
  const members = [first, await startRedis({ ...own, replicaof: ['127.0.0.1', first.port] })];
  let sentinel;

  const set = {
    members,
    primary: () =>
      eventually(async () => {
        const [, port] = await ask(sentinel, 'sentinel', 'get-master-addr-by-name', 'main');
        const member = members.find((each) => each.port === Number(port));
        if ((await ask(member, 'role'))[0] !== 'master') throw new Error('Redis has no primary.');
        return member;
      }, WITHIN_MS),
    replica: async () => other(await set.primary()),
    replicated: async () => caughtUp(await set.primary()),
    async lag() {
      const primary = await set.primary();
      await caughtUp(primary);
      // The replica cannot sign in again, so it keeps what it has and stays fit for promotion.
      await ask(other(primary), 'config', 'set', 'masteruser', 'nobody', 'masterauth', 'wrong');
      await ask(primary, 'client', 'kill', 'type', 'replica');
    },
    async killPrimary() {
      const primary = await set.primary();
      await primary.stop();
      return primary;
    },
    async heal() {
      const primary = await set.primary();
      const replica = other(primary);
      await replica.start();
      await eventually(async () => {
        await ask(replica, 'config', 'set', 'masteruser', '', 'masterauth', '');
        await ask(replica, 'replicaof', '127.0.0.1', primary.port);
      }, WITHIN_MS);
      await caughtUp(primary);
      // Sentinel forgets the last failover, and looks for replicas at once.
      await ask(sentinel, 'sentinel', 'remove', 'main');
      await ask(sentinel, 'sentinel', 'monitor', 'main', '127.0.0.1', primary.port, 1);
      await ask(sentinel, 'sentinel', 'set', 'main', ...Object.entries(SENTINEL_TIMES).flat());
      await watched();
    },
    stop: () => sentinel.stop().then(() => Promise.all(members.map((member) => member.stop()))),
    hang: () => sentinel.stop().then(() => Promise.all(members.map((member) => member.hang()))),
    resume: () => (members.forEach((member) => member.resume()), set.start()),
    async start() {
      for (const server of [...members, sentinel]) await server.start();
      await caughtUp(first);
      await watched();
    },
    close: () => Promise.all([sentinel, ...members].map((server) => server.close())),
  };

  const other = (member) => members.find((each) => each !== member);

  async function caughtUp(primary) {
    const [, offset] = await eventually(() => ask(primary, 'role'), WITHIN_MS);
    await eventually(async () => {
      const [, , , state, reached] = await ask(other(primary), 'role');
      if (state !== 'connected' || reached < offset) throw new Error('The replica has not caught up.');
    }, WITHIN_MS);
  }

  const watched = () =>
    eventually(async () => {
      const [replica = []] = await ask(sentinel, 'sentinel', 'replicas', 'main');
      const field = (name) => replica[replica.indexOf(name) + 1];
      if (field('flags') !== 'slave' || field('master-link-status') !== 'ok') {
        throw new Error('Sentinel has not found the replica.');
      }
    }, WITHIN_MS);

  await caughtUp(first);
  sentinel = await startSentinel(first);
  await watched();
  return Object.assign(set, { sentinel, url: `redis+sentinel://127.0.0.1:${sentinel.port}/main` });
}
