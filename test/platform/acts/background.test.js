import { expect } from 'chai';
import { repeat } from '../../../dist/base/repeat.js';
import { useServer } from '../../support/server.js';

describe('background work', () => {
  const server = useServer();

  it('does not run as the request that woke it', async () => {
    const { origins, log } = server.core;
    let resolve;
    const promise = new Promise((given) => (resolve = given));
    const work = repeat('Work', 60_000, log, async () => resolve(origins.current));
    origins.run({ actor: 'anonymous', address: '192.0.2.1' }, () => work.soon());
    expect(await promise.finally(() => work.stop())).to.eql({ actor: 'system' });
  });
});
