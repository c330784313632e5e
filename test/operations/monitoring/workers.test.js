import { expect } from 'chai';
import { ON_SERVICES, useRig } from '../../cluster/rig.js';
import { postAtOnce } from '../../support/at-once.js';
import { eventually, writeConfig } from '../../support/process.js';
import { robot } from '../../support/settings.js';
import { metrics, scrape } from './scrape.js';

describe(`the metrics of serve --workers 2 ${ON_SERVICES}`, function () {
  this.timeout(120_000);
  const rig = useRig();

  it('are the sum over workers, and do not fall when one is replaced', async () => {
    const stores = await rig.stores();
    writeConfig(stores, { metrics });
    const server = await rig.process(stores, { args: ['--workers', '2'] });
    const grant = () => postAtOnce(server, '/oauth/token', robot, { grant_type: 'client_credentials' });
    const granters = () =>
      new Set(
        server.output.stderr
          .split('\n')
          .filter((line) => line.includes('"path":"/oauth/token"'))
          .map((line) => JSON.parse(line).pid),
      );
    /** Connections go to the workers in turn, so each answers some of these. */
    async function expectTokens(count) {
      for (let round = 0; round < 4; round++) {
        const { sum } = await scrape(server);
        expect(sum('tokens_issued_total')).to.equal(count);
        expect(sum('http_request_duration_seconds_bucket', { route: '/oauth/token', le: '+Inf' })).to.equal(
          count,
        );
      }
    }

    await grant();
    await eventually(() => expect(granters().size).to.equal(2));
    await expectTokens(20);

    let total = 20;
    for (const pid of granters()) {
      process.kill(pid, 'SIGKILL');
      await eventually(() => expect(server.output.stderr).to.include(`"worker":${pid}`));
      await expectTokens(total);
      await eventually(async () => expect((await scrape(server)).sum('workers')).to.equal(2), 45_000);
      await grant();
      await expectTokens((total += 20));
    }
  });
});
