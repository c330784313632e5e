import { expect } from 'chai';
import { sallyport, serve, writeConfig } from '../support/process.js';
import { emptyStores } from '../support/stores.js';

/** A failure is one clear message and a non-zero exit. */
export function expectFailure({ status, stdout, stderr }, message) {
  expect(stderr)
    .to.match(/^error: /m)
    .and.match(message);
  expect(stderr, 'a stack trace').not.to.match(/^\s+at /m);
  expect({ status, stdout }).to.eql({ status: 1, stdout: '' });
}

/** The real binary serving for the enclosing `describe`, and ways to run commands beside it. */
export function useRunning(settings, storeOptions) {
  const run = (args, input) => sallyport(args, { cwd: running.stores.folder, input });
  const running = {
    async start() {
      running.server = await serve({ cwd: running.stores.folder });
    },
    async ok(args, input) {
      const { status, stdout, stderr } = await run(args, input);
      expect(status, stderr).to.equal(0);
      return stdout;
    },
    json: async (args, input) => JSON.parse(await running.ok([...args, '--json'], input)),
    refused: async (args, message, input) => expectFailure(await run(args, input), message),
  };
  before(async () => {
    running.stores = await emptyStores(storeOptions);
    writeConfig(running.stores, typeof settings === 'function' ? await settings() : settings);
    await running.start();
  });
  after(async () => {
    await running.server?.stop();
    await running.stores?.drop();
  });
  return running;
}
