import { eventually } from '../support/process.js';
import { startMongo } from './mongo.js';

const NAME = 'rs';
const WITHIN_MS = 40_000;
/** An election takes seconds instead of the usual ten or more. */
const SETTINGS = { electionTimeoutMillis: 2000, heartbeatIntervalMillis: 500 };

/**
 * A private replica set of three `members`, each what `startMongo` gives. `killPrimary` gives the member that it
 * killed, and `heal` starts whichever are dead and waits for all three. `holdWrites` locks the primary.
 * `stop`, `start`, `hang` and `resume` act on all members.
 */
export async function startReplicaSet(flags = []) {
  const members = await Promise.all(
    [0, 1, 2].map(() => startMongo(['--replSet', NAME, '--oplogSize', '64', ...flags])),
  );
  const dead = new Set();
  let locked;

  async function roles() {
    const living = members.filter((member) => !dead.has(member));
    const hellos = await Promise.all(living.map((member) => member.command({ hello: 1 })));
    const primary = living.find((_, index) => hellos[index].isWritablePrimary);
    if (!primary) throw new Error('The replica set has no primary.');
    return { primary, secondaries: hellos.filter(({ secondary }) => secondary).length };
  }

  const set = {
    members,
    url: `mongodb://${members.map(({ address }) => address).join(',')}/sallyport?replicaSet=${NAME}`,
    primary: async () => (await eventually(roles, WITHIN_MS)).primary,
    async killPrimary() {
      const primary = await set.primary();
      dead.add(primary);
      await primary.stop();
      return primary;
    },
    async heal() {
      await Promise.all(members.map((member) => member.start()));
      dead.clear();
      await eventually(async () => {
        const { primary, secondaries } = await roles();
        if (secondaries < 2) throw new Error('A member has not caught up.');
        // A primary that has just woken may be about to step down. One that all three follow is not.
        await primary.command({ appendOplogNote: 1, data: {}, writeConcern: { w: 3, wtimeout: 2000 } });
      }, WITHIN_MS);
    },
    async holdWrites() {
      locked = await set.primary();
      await locked.holdWrites();
    },
    releaseWrites: () => locked.releaseWrites(),
    stop: () => Promise.all(members.map((member) => member.stop())),
    start: () => set.heal(),
    hang: () => Promise.all(members.map((member) => member.hang())),
    resume: () => (members.forEach((member) => member.resume()), set.heal()),
    close: () => Promise.all(members.map((member) => member.close())),
  };
  const hosts = members.map(({ address }, _id) => ({ _id, host: address }));
  await members[0].command({ replSetInitiate: { _id: NAME, members: hosts, settings: SETTINGS } });
  await set.heal();
  return set;
}
