import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { refusal } from '../support/app.js';
import { postAtOnce } from '../support/at-once.js';
import { eventually, freePort, sallyport, writeConfig } from '../support/process.js';
import { robot } from '../support/settings.js';
import { ON_SERVICES, useRig } from './rig.js';

const args = ['--workers', '2'];

/** The processes that run, each as its id and its parent's. */
function processes() {
  return execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}
const workersOf = (server) => processes().flatMap(({ pid, parent }) => (parent === server.pid ? [pid] : []));
const running = (pids) => processes().filter(({ pid }) => pids.includes(pid));

async function expectServing(server) {
  const answers = await postAtOnce(server, '/oauth/token', robot, { grant_type: 'client_credentials' });
  expect(answers.map(({ status }) => status)).to.eql(Array(20).fill(200));
}

describe(`serve --workers 2 ${ON_SERVICES}`, function () {
  this.timeout(120_000);
  const rig = useRig();
  let stores;
  beforeEach(async () => writeConfig((stores = await rig.stores()), { listen: { port: await freePort() } }));

  it('serves, prints one setup link, replaces killed workers, and stops cleanly', async () => {
    const server = await rig.process(stores, { args });
    const first = workersOf(server);
    expect(first).to.have.length(2);
    await expectServing(server);

    // Once both of the first are gone, only a replacement can answer.
    for (const pid of first) process.kill(pid, 'SIGKILL');
    await eventually(() => expect(workersOf(server)).to.have.length(2).and.not.include.members(first));
    await eventually(() => expectServing(server), 45_000);

    const second = workersOf(server);
    const { status, stdout } = await server.stop();
    expect(status).to.equal(0);
    expect(stdout.match(/\/setup/g)).to.have.length(1);
    expect(running(second)).to.eql([]);
  });

  it('leaves no worker behind when the supervisor is killed', async () => {
    const server = await rig.process(stores, { args });
    const workers = workersOf(server);
    expect(workers).to.have.length(2);
    await server.stop('SIGKILL');
    await eventually(() => expect(running(workers)).to.eql([]));
    expect((await refusal(server.fetch('/healthz'))).cause.code).to.equal('ECONNREFUSED');
  });
});

describe('serve --workers 2 without Redis', () => {
  const rig = useRig(true);

  it('is refused', async () => {
    const stores = await rig.embedded();
    writeConfig(stores);
    const { status, stderr } = await sallyport(['serve', ...args], { cwd: stores.folder });
    expect(status).to.equal(1);
    expect(stderr).to.include('needs redis_url');
  });
});
