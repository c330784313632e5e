import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { expectFailure } from '../cli/running.js';
import { COMMAND, sallyport, serve, writeConfig } from '../support/process.js';
import { SECRET } from '../support/settings.js';
import { emptyStores } from '../support/stores.js';

/** Root writes anywhere, so it gives up that one power. Another user might not be able to read the checkout, or Node. */
const BOUND_BY_MODES =
  process.getuid() === 0
    ? ['setpriv', '--bounding-set=-dac_override', '--inh-caps=-dac_override', ...COMMAND]
    : COMMAND;

describe('A server that cannot start', function () {
  this.timeout(120_000);
  let stores, data;
  beforeEach(async () => {
    stores = await emptyStores({ external: false });
    data = stores.settings.data_dir;
  });
  afterEach(() => stores.drop());

  function start(settings, options) {
    writeConfig(stores, settings);
    return sallyport(['serve'], { cwd: stores.folder, timeout: 20_000, ...options });
  }

  it('names a busy port', async () => {
    const holder = createServer().listen(0, '127.0.0.1');
    await once(holder, 'listening');
    const { port } = holder.address();
    const result = await start({ listen: { port } });
    holder.close();
    expectFailure(result, new RegExp(`${port}: the port is already in use`));
  });

  for (const [source, secret] of [
    ['given', SECRET],
    ['generated', undefined],
  ]) {
    it(`names a data folder that it cannot write, with a ${source} secret`, async () => {
      mkdirSync(data, { mode: 0o555 });
      const result = await start({ secret }, { command: BOUND_BY_MODES });
      expectFailure(result, /permission|writ/i);
      expect(result.stderr).to.include(data);
    });
  }

  it('names a data folder that is a file', async () => {
    writeFileSync(data, '');
    expectFailure(await start({ secret: undefined }), /data folder .* cannot be used/);
  });

  it('refuses a wrong, missing or cut secret, and starts once the original is back', async () => {
    writeConfig(stores, { secret: undefined });
    await (await serve({ cwd: stores.folder })).stop();
    const [file, aside] = [join(data, 'secret'), join(stores.folder, 'secret')];
    expectFailure(await start({ secret: SECRET }), /not the one that this data was created with/);

    renameSync(file, aside);
    expectFailure(await start({ secret: undefined }), /holds data but no secret/);
    expect(existsSync(file)).to.equal(false);
    writeFileSync(file, readFileSync(aside).subarray(0, 10));
    expectFailure(await start({ secret: undefined }), /does not hold a whole secret/);

    const server = await serve({ cwd: stores.folder, env: { SALLYPORT_SECRET_FILE: aside } });
    expect((await server.stop('SIGINT')).status).to.equal(0);
  });

  it('names a secret file that is not there', async () => {
    const env = { SALLYPORT_SECRET_FILE: join(stores.folder, 'absent') };
    expectFailure(await start({}, { env }), /SALLYPORT_SECRET_FILE.*no such file/);
  });
});
