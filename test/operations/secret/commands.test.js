import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { freePort, sallyport, serve, writeConfig } from '../../support/process.js';
import { SECRET } from '../../support/settings.js';
import { emptyStores } from '../../support/stores.js';
import { byKind, NEW, STEP } from './support.js';

describe('sallyport secret', function () {
  this.timeout(120_000);
  let stores, server;
  const run = (...args) => sallyport(args, { cwd: stores.folder });
  async function succeed(...args) {
    const { status, stdout, stderr } = await run(...args);
    expect(status, stderr).to.equal(0);
    return stdout;
  }
  const kids = async () => JSON.parse(await succeed('keys', 'list', '--json')).items.map(({ kid }) => kid);
  async function restart(settings) {
    await server?.stop();
    writeConfig(stores, settings);
    server = await serve({ cwd: stores.folder });
  }
  beforeEach(async () => void (stores = await emptyStores({ external: false })));
  afterEach(async () => {
    await server?.stop();
    server = undefined;
    await stores.drop();
  });

  it('rotates beside a server, and it and doctor say what still needs the old secret', async () => {
    const listen = { port: await freePort() };
    await restart({ ...STEP.knowing, listen });
    await succeed('clients', 'add', 'idle', '--grant-type', 'none');
    writeConfig(stores, { ...STEP.writing, listen });
    const findings = async () =>
      Object.values(JSON.parse((await run('doctor', '--json')).stdout)).find(Array.isArray);
    // The server still writes with the old secret, and answers the probe all the same.
    const before = await findings();
    expect(before.find(({ check }) => check === 'issuer').status).to.equal('ok');
    expect(before.map(({ message }) => message).join()).to.include('Sets of signing keys: 2');
    expect((await run('secret', 'rotate')).stderr).to.include('still write with another secret: 1');

    await restart({ ...STEP.writing, listen });
    const report = JSON.parse(await succeed('secret', 'rotate', '--json'));
    expect(report.resealed).to.be.at.least(2);
    expect(byKind(report.dependents)).to.have.keys('client_secret', 'browser');
    const text = await succeed('secret', 'rotate');
    expect(text).to.match(/secret: 0\.\n[^]*Client secrets: 1, with no end date\..*\n +idle\n/);
    const after = (await findings()).filter(({ check }) => check === 'secret');
    expect(after.map(({ code }) => code)).to.eql(['previous_secret_needed', 'previous_secret_needed']);
    expect(after[1].message).to.include(byKind(report.dependents).browser.until);
    expect(JSON.stringify([text, report, after, server.output]))
      .not.to.include(SECRET)
      .and.not.include(NEW);
  });

  it('restores a backup that was made under a previous secret', async () => {
    await restart(STEP.before);
    const before = await kids();
    await succeed('backup', 'old.backup');
    const data_dir = join(stores.folder, 'restored');
    writeConfig(stores, { ...STEP.after, data_dir });
    expect((await run('restore', 'old.backup')).stderr).to.include('list it under `previous_secrets`');
    writeConfig(stores, { ...STEP.writing, data_dir });
    await succeed('restore', 'old.backup');
    await succeed('secret', 'rotate');
    await restart({ ...STEP.after, data_dir });
    expect((await (await server.fetch('/oauth/jwks')).json()).keys.map(({ kid }) => kid)).to.have.members(
      before,
    );
  });

  it('changes a generated secret', async () => {
    const file = (name) => join(stores.settings.data_dir, name);
    writeConfig(stores, { secret: undefined });
    expect((await run('secret', 'generate')).stderr).to.include('holds no generated secret');
    const before = await kids();
    const old = readFileSync(file('secret'), 'utf8');
    await succeed('secret', 'generate');
    expect(readFileSync(file('secret'), 'utf8')).not.to.equal(old);
    expect(readFileSync(file('previous_secrets'), 'utf8')).to.equal(old);
    for (const name of ['secret', 'previous_secrets'])
      expect(statSync(file(name)).mode & 0o777).to.equal(0o600);
    await succeed('secret', 'rotate');
    rmSync(file('previous_secrets'));
    await restart({ secret: undefined });
    expect((await (await server.fetch('/oauth/jwks')).json()).keys.map(({ kid }) => kid)).to.have.members(
      before,
    );
  });

  it('generates nothing beside a configured secret, and takes no short previous one', async () => {
    writeConfig(stores);
    expect((await run('secret', 'generate')).stderr).to.include('`secret` is set');
    writeConfig(stores, { previous_secrets: ['too-short'] });
    expect((await run('secret', 'rotate')).stderr)
      .to.include('at least 32 characters')
      .and.not.include('too-short');
  });

  it('gives up a lost secret only when told to', async () => {
    writeConfig(stores, STEP.before);
    await kids();
    writeConfig(stores, STEP.writing);
    await succeed('clients', 'add', 'lost', '--grant-type', 'none');
    writeConfig(stores, STEP.before);
    expect((await run('secret', 'rotate')).stderr).to.include('--forget-missing');
    expect(await succeed('secret', 'rotate', '--forget-missing')).to.match(
      /do not work.*\n +Client secrets: 1\.\n +lost/,
    );
    await kids();
  });
});
