import Database from 'better-sqlite3';
import { mongo } from 'mongoose';
import { Connection } from '../../dist/storage/sqlite/connection.js';

const EXPLAINED = ['find', 'aggregate'];
const OF_THE_SESSION = /^(\$|lsid|txnNumber|writeConcern|maxTimeMS)/;

/** Watches a database through MongoDB's profiler. `during` gives what the server did for some work. */
export async function watchMongo(url) {
  const client = new mongo.MongoClient(url, { appName: 'watcher' });
  const db = client.db();
  async function during(work) {
    await db.collection('system.profile').drop();
    await db.createCollection('system.profile', { capped: true, size: 2 ** 25 });
    await db.command({ profile: 2 });
    await work().finally(() => db.command({ profile: 0 }));
    return db
      .collection('system.profile')
      .find({ appName: { $ne: 'watcher' } })
      .toArray();
  }
  /** The statistics of a read that was seen, run again. */
  async function explain({ command }) {
    if (!EXPLAINED.includes(Object.keys(command)[0])) return undefined;
    const bare = Object.fromEntries(Object.entries(command).filter(([key]) => !OF_THE_SESSION.test(key)));
    const plan = await db.command({ explain: bare, verbosity: 'executionStats' });
    return plan.executionStats ?? plan.stages[0].$cursor.executionStats;
  }
  return { during, explain, close: () => client.close() };
}

/** A connection to a file, which notes the steps in SQLite's plan for each statement that it runs. */
export function watchSqlite(path) {
  const steps = [];
  const [planner, watched] = [new Database(path), new Database(path, { verbose: note })];
  function note(sql) {
    if (!/^(SELECT|UPDATE|DELETE)/.test(sql)) return;
    // The driver shortens long values in what it reports, which changes no plan.
    for (const { detail } of planner.prepare(`EXPLAIN QUERY PLAN ${sql}`).all()) steps.push(detail);
  }
  return {
    db: new Connection(watched, 'NORMAL'),
    during: async (work) => ((steps.length = 0), await work(), [...new Set(steps)]),
    close: () => [planner, watched].forEach((db) => db.close()),
  };
}
