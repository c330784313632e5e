import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { sallyport, serve, writeConfig } from '../support/process.js';
import { robot } from '../support/settings.js';
import { emptyStores } from '../support/stores.js';
import { copyCheckout, git, userEnvironment } from './checkout.js';

describe('Installing', function () {
  // Long enough to compile SQLite, should a newer version be installed than the checkout has.
  this.timeout(600_000);
  let scratch, clone, env;

  before(() => {
    scratch = mkdtempSync(join(tmpdir(), 'sallyport-install-'));
    clone = join(scratch, 'a clone');
    copyCheckout(join(scratch, 'origin'));
    git(scratch, 'clone', '--quiet', 'origin', clone);
    env = userEnvironment(scratch);
  });
  after(() => rmSync(scratch, { recursive: true, force: true }));

  async function npm(cwd, ...args) {
    const result = await sallyport(args, { command: ['npm'], cwd, env, timeout: 500_000 });
    expect(result.status, result.stderr).to.equal(0);
    return result;
  }

  async function expectToServe(binary) {
    const stores = await emptyStores({ external: false });
    writeConfig(stores);
    const server = await serve({ command: [binary], cwd: stores.folder, env });
    try {
      const { access_token } = await (await server.app(robot)).machineToken();
      expect((await server.post('/oauth/introspect', robot, { token: access_token })).body.active).to.equal(
        true,
      );
      expect((await server.visitor().open('/sign-in')).heading).to.equal('Sign in');
    } finally {
      await server.stop();
      await stores.drop();
    }
  }

  it('`npm start` in a fresh clone installs, builds and serves, and Ctrl-C stops it', async () => {
    const child = spawn('npm', ['start'], {
      cwd: clone,
      env: { ...process.env, ...env, SALLYPORT_LISTEN_PORT: '0' },
      detached: true,
    });
    const ended = once(child, 'close');
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
    const link = () => /http\S+\/setup\?token=\S+/.exec(output)?.[0];
    while (!link()) if (await Promise.race([ended, pause(100)])) expect.fail(output);
    try {
      expect((await fetch(link())).status).to.equal(200);
    } finally {
      // A terminal signals the whole process group.
      process.kill(-child.pid, 'SIGINT');
      await ended;
    }
    expect(output).to.include('"msg":"stopping"').and.not.include('npm error');
    expect(readdirSync(join(clone, 'data')).join(), 'a closed store leaves no log').not.to.include('-wal');
    expect(git(clone, 'status', '--porcelain')).to.equal('');
  });

  it('the packed tarball installs globally and issues a token', async () => {
    if (!existsSync(join(clone, 'node_modules'))) await npm(clone, 'ci');
    await npm(clone, 'pack', '--pack-destination', scratch);
    const tarball = readdirSync(scratch).find((name) => name.endsWith('.tgz'));
    const prefix = join(scratch, 'global');
    await npm(
      scratch,
      'install',
      '-g',
      '--prefix',
      prefix,
      '--allow-scripts=argon2,bcrypt,better-sqlite3',
      `./${tarball}`,
    );
    expect(readdirSync(join(prefix, 'lib/node_modules/sallyport'))).not.to.include.oneOf(['data', 'test']);
    await expectToServe(join(prefix, 'bin/sallyport'));
  });

  it('a git URL installs into a project and issues a token', async () => {
    const project = join(scratch, 'project');
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    await npm(project, 'install', `git+${pathToFileURL(join(scratch, 'origin'))}`);
    await expectToServe(join(project, 'node_modules/.bin/sallyport'));
    const guard = await sallyport(['-p', "typeof require('sallyport/guard').expressGuard"], {
      command: [process.execPath],
      cwd: project,
    });
    expect(guard.stdout, guard.stderr).to.equal('function\n');
  });
});
