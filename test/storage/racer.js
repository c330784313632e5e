// One of several processes that open the same stores and then contend, each step on its parent's word.
import { once } from 'node:events';
import { createLog } from '../../dist/base/log.js';
import { openStores } from '../../dist/storage/open.js';
import { account } from './samples.js';

const settings = JSON.parse(process.argv[2]);
const logged = [];
const log = createLog(
  { level: 'info', format: 'json' },
  { write: (line) => logged.push(JSON.parse(line).msg) },
);
const life = { expiresAt: Date.now() + 600_000 };
let stores;

const contests = {
  account: async (id) =>
    !(await stores.directory.accounts.insert(account(`${id}-${process.pid}`, { email: id }))),
  record: (id) => stores.directory.records('keys').insert({ id }),
  deleteRecord: (id) => stores.directory.records('keys').delete(id),
  async update(id) {
    const { accounts } = stores.directory;
    const { id: holder } = await accounts.find('email', id);
    return (await accounts.update(holder, { stamp: 'next' }, { stamp: 'first' })).outcome === 'updated';
  },
  entry: (id) => stores.state.table('code').insert(id, true, life),
  consume: async (id) => (await stores.state.table('code').consume(id)).first,
  take: (id) => stores.state.table('code').take(id),
};

const steps = {
  async open() {
    stores = await openStores(settings, Date, log);
    return logged;
  },
  async contend(name, ids) {
    const won = [];
    for (const id of ids) if (await contests[name](id)) won.push(id);
    return won;
  },
  /** Reports each round of writes once it is acknowledged, until it is killed. */
  async write() {
    const table = stores.state.table('code');
    for (let n = 0; n < 100_000; n++) {
      await stores.directory.accounts.insert(account(`a${n}`));
      for (const id of [`kept${n}`, `revoked${n}`]) await table.put(id, true, life);
      await table.consume(`kept${n}`);
      await table.delete([`revoked${n}`]);
      await new Promise((resolve) => process.send(n, resolve));
    }
  },
};

process.on('disconnect', () => process.exit());
process.send('ready');
for (;;) {
  const [[step, ...values]] = await once(process, 'message');
  process.send(await steps[step](...values));
}
