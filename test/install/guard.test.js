import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import * as inServer from 'sallyport/guard';
import { sallyport } from '../support/process.js';
import { useServer } from '../support/server.js';
import { ORDERS, robot } from '../support/settings.js';
import { ROOT, userEnvironment } from './checkout.js';

describe('Installing the guard by itself', function () {
  this.timeout(300_000);
  const server = useServer();
  let project, env;

  async function run(program, ...args) {
    const result = await sallyport(args, { command: [program], cwd: project, env });
    expect(result.status, result.stdout + result.stderr).to.equal(0);
    return result.stdout.trim();
  }

  before(async () => {
    project = mkdtempSync(join(tmpdir(), 'sallyport-guard user-'));
    env = userEnvironment(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
    await run('npm', 'install', await run('npm', 'run', '--silent', '--prefix', ROOT, 'pack:guard'));
  });
  after(() => rmSync(project, { recursive: true, force: true }));

  it('brings a few packages, none of which is native or runs a script', () => {
    const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
    const names = Object.keys(packages).map((path) => path.split('node_modules/').at(-1));
    expect(new Set(names.filter(Boolean))).to.have.all.keys(
      'sallyport-guard',
      'forwarded',
      'ipaddr.js',
      'jose',
      'lru-cache',
      'proxy-addr',
    );
    expect(Object.values(packages).filter((one) => one.hasInstallScript)).to.eql([]);
    const files = readdirSync(join(project, 'node_modules'), { recursive: true });
    expect(files.filter((file) => /\.(node|gyp)$/.test(file))).to.eql([]);
  });

  it('holds its README and the licence', () => {
    expect(readdirSync(join(project, 'node_modules/sallyport-guard'))).to.have.members([
      'LICENSE',
      'README.md',
      'dist',
      'package.json',
    ]);
  });

  it('exports what sallyport/guard does, to `require` too', async () => {
    const script = "Object.keys(require('sallyport-guard')).join()";
    const names = await run(process.execPath, '--input-type=commonjs', '-p', script);
    expect(names.split(',')).to.eql(Object.keys(inServer));
  });

  it('compiles into a TypeScript API, which admits a real token and refuses an altered one', async () => {
    cpSync(new URL('guarded-api.ts', import.meta.url), join(project, 'api.ts'));
    await run(
      process.execPath,
      join(ROOT, 'node_modules/typescript/bin/tsc'),
      ...['--strict', '--module', 'nodenext', '--lib', 'es2023', '--skipDefaultLibCheck'],
      ...['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node', 'api.ts'],
    );
    const { access_token: token } = await (await server.app(robot)).machineToken();
    const [header, payload, signature] = token.split('.');
    const claims = { ...JSON.parse(Buffer.from(payload, 'base64url')), client_id: 'shop' };
    const altered = [header, Buffer.from(JSON.stringify(claims)).toString('base64url'), signature].join('.');
    const answers = await run(process.execPath, 'api.js', server.issuer, ORDERS, token, altered);
    expect(answers).to.equal('200 robot\n401 invalid_token');
  });
});
