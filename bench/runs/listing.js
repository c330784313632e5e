// What the console's list of people asks of the store, timed in this process.
import { systemClock } from '../../dist/base/clock.js';
import { openStores } from '../../dist/storage/open.js';
import { expect } from '../harness/checks.js';
import { quantile } from '../harness/load.js';
import { person } from '../harness/setting.js';
import { below } from '../harness/workloads.js';

const [LIMIT, CALLS] = [25, 200];

/** Each makes the next query from the page before it, and says how many people that must find. */
const queriesFor = (people) => ({
  'First page': () => [{}, LIMIT],
  'Each next page': (page) => [{ cursor: page?.next }, LIMIT],
  'Search for one email address': () => [{ search: person(below(people)).email }, 1],
  'Search that matches everybody': () => [{ search: 'person' }, LIMIT],
  'Each next page of that search': (page) => [{ search: 'person', cursor: page?.next }, undefined],
  'Search that matches nobody': () => [{ search: `nobody${below(people)}` }, 0],
});

export async function timeListing(dataDir, people) {
  const stores = await openStores({ dataDir }, systemClock);
  const timings = {};
  try {
    for (const [name, next] of Object.entries(queriesFor(people))) {
      const latencies = [];
      for (let page; latencies.length < CALLS;) {
        const [query, expected] = next(page);
        const started = performance.now();
        page = await stores.directory.accounts.list({
          ...query,
          cursor: query.cursor ?? undefined,
          limit: LIMIT,
        });
        latencies.push(performance.now() - started);
        expect(page.items.length === (expected ?? page.items.length), `${expected} people from: ${name}`);
      }
      timings[name] = { p50: quantile(latencies, 0.5), p99: quantile(latencies, 0.99) };
    }
  } finally {
    await stores.close();
  }
  return timings;
}
