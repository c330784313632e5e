import { storeUnavailable } from '../../../dist/base/errors.js';

const READS = /^(get|find|list|listByOwner|due|count|peek|wait)$/;

/**
 * Stands between a server and its real stores, and fails the calls of requests at a chosen write. `how` is:
 * `once`, in which that write fails alone; `dies`, in which nothing more of the request reaches a store, as if its
 * process had died; or `late`, which is the same except that the write still takes effect.
 */
export function faultyStores() {
  let plan;
  const faults = {
    /** Says whether a call is a request's, and not the background work's. */
    isRequest: () => false,
    /** Runs `work` with the fault at its nth write, and says whether there were that many. */
    async at(nth, how, work) {
      const own = (plan = { left: nth, how, struck: false });
      try {
        return { result: await work(), struck: own.struck };
      } finally {
        plan = undefined;
      }
    },
    /** Runs `work`, whose process dies at its first write that `write` matches, such as `jobs.delete`. */
    async diesAt(write, work) {
      const { result, struck } = await faults.at(1, 'dies', () => ((plan.only = write), work()));
      if (!struck) throw new Error(`There was no write ${write}`);
      return result;
    },
    around: ({ directory, state }) => ({
      directory: {
        ...directory,
        accounts: failing(directory.accounts, 'accounts'),
        audit: failing(directory.audit, 'audit'),
        records: (kind) => failing(directory.records(kind), kind),
      },
      state: { ...state, table: (kind) => failing(state.table(kind), kind) },
    }),
  };

  async function call(kind, name, run) {
    if (!plan || !faults.isRequest()) return run();
    if (plan.struck && plan.how !== 'once') throw storeUnavailable('The store');
    if (READS.test(name) || plan.only?.test(`${kind}.${name}`) === false || plan.left-- !== 1) return run();
    plan.struck = true;
    if (plan.how === 'late') await run();
    throw storeUnavailable('The store');
  }

  function failing(store, kind) {
    return new Proxy(store, {
      get: (_, name) =>
        typeof store[name] === 'function'
          ? (...args) => call(kind, name, () => store[name](...args))
          : store[name],
    });
  }

  return faults;
}
