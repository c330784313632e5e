import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect } from 'chai';
import { openFile } from '../../../dist/storage/sqlite/open-file.js';
import { ON_SERVICES, useRig } from '../../cluster/rig.js';
import { refusal } from '../../support/app.js';
import { startMailbox } from '../../support/mailbox.js';
import { sallyport, writeConfig } from '../../support/process.js';
import { startTestServer } from '../../support/server.js';
import { SECRET } from '../../support/settings.js';
import { doctor, expectFinding, startFront } from './doctor-rig.js';

const SMTP_PASSWORD = 'the-password-for-mail';

/** Every row of a database, or the bytes of any other file. The trial write changes bytes, but leaves no row. */
function contentsOf(path) {
  const bytes = readFileSync(path, 'latin1');
  if (!bytes.startsWith('SQLite format')) return bytes;
  const db = new Database(path);
  const tables = db.prepare("SELECT name FROM sqlite_schema WHERE type = 'table'").pluck().all();
  const rows = tables.map((table) => db.prepare(`SELECT * FROM ${table}`).all());
  const version = db.pragma('user_version');
  db.close();
  return [version, rows];
}

describe('sallyport doctor', () => {
  const rig = useRig(true);
  const run = (stores, ...args) => sallyport(['doctor', ...args], { cwd: stores.folder });
  const logins = [];
  let mailbox, server;
  const mail = (password) => ({
    smtp_url: `${mailbox.url.replace('//', `//id:${password}@`)}?logger=true&debug=true`,
  });

  before(async () => {
    mailbox = await startMailbox({
      onAuth({ username, password }, _, done) {
        logins.push(username);
        done(password === SMTP_PASSWORD ? null : new Error(`${password} is wrong`), { user: username });
      },
    });
    server = await rig.node({}, { stores: await rig.embedded() });
    await server.addUser({ roles: ['admin'] });
  });
  after(() => mailbox.stop());

  /** The stores of a server that has run and stopped. */
  async function used() {
    const stores = await rig.embedded();
    const { stop } = await startTestServer({}, { stores });
    await stop();
    return stores;
  }

  it('is all clear on a healthy server, signs in to the mail server, and sends nothing', async () => {
    writeConfig(server.stores, { issuer: server.issuer, mail: mail(SMTP_PASSWORD) });
    const { status, stdout, stderr } = await run(server.stores);
    expect({ status, stderr }).to.eql({ status: 0, stderr: '' });
    expect(stdout)
      .to.match(/^(ok .*\n){8}\nAll clear\.\n$/)
      .and.include('There is no proxy');
    expect(stdout).not.to.include(SMTP_PASSWORD).and.not.include(SECRET);
    expect([logins, mailbox.messages]).to.eql([['id'], []]);
  });

  it('exits with 1 on faults, lists each as JSON, and prints no secret', async () => {
    const secret = `${SECRET}, but wrong`;
    writeConfig(server.stores, { issuer: server.issuer, secret, mail: mail('a-wrong-password') });
    const { status, stdout, stderr } = await run(server.stores, '--json');
    const { ok, findings } = JSON.parse(stdout);
    expect({ status, ok }).to.eql({ status: 1, ok: false });
    expect(findings.filter((one) => one.status === 'fault').map(({ code }) => code)).to.eql([
      'wrong_secret',
      'mail_login_refused',
    ]);
    for (const one of findings) expect(one).to.have.keys('check', 'status', 'code', 'message', 'remedy');
    expect(stdout + stderr)
      .not.to.include('a-wrong-password')
      .and.not.include(SECRET);
  });

  it('reports a bad config as a finding', async () => {
    writeConfig(server.stores, { isuer: 'x' });
    const { status, stdout } = await run(server.stores);
    expect(status).to.equal(1);
    expect(stdout).to.match(/^FAULT +config [^]*isuer[^]*\n1 fault\.\n$/);
  });

  it('ends although the mail server never answers, and creates no folder, secret or key', async () => {
    const stores = await rig.embedded();
    const silent = await rig.service(startFront());
    writeConfig(stores, { secret: undefined, mail: { smtp_url: silent.origin.replace('http', 'smtp') } });
    const { findings } = JSON.parse((await run(stores, '--json', '--timeout', '1')).stdout);
    expect(findings.flatMap(({ code }) => code ?? [])).to.eql([
      'store_empty',
      'store_empty',
      'mail_unreachable',
    ]);
    expect(readdirSync(stores.folder)).to.eql(['sallyport.yaml']);
  });

  it('names a mail server that does not speak TLS', async () => {
    for (const smtp_url of [mailbox.url.replace('smtp', 'smtps'), `${mailbox.url}?requireTLS=true`])
      expectFinding((await doctor(server.stores, { mail: { smtp_url } })).mail, 'fault', 'mail_tls');
  });

  it('leaves the data as it was, and names what is wrong with them', async () => {
    const stores = await used();
    const folder = stores.settings.data_dir;
    const edit = (sql) => new Database(join(folder, 'directory.db')).exec(sql).close();
    async function look(settings) {
      const contents = () =>
        JSON.stringify(readdirSync(folder).map((name) => [name, contentsOf(join(folder, name))]));
      const before = contents();
      const found = await doctor(stores, settings);
      expect(contents() === before, 'the data is unchanged').to.equal(true);
      return found;
    }
    expect((await look()).attention.map(({ code }) => code)).to.eql(['no_administrator']);
    expectFinding(
      (await look({ secret: undefined })).keys,
      'fault',
      'secret_unreadable',
      /holds data but no secret/,
    );
    edit(`UPDATE records SET json = json_set(json, '$.sealed', 'x') WHERE kind = 'keys'`);
    expectFinding((await look()).keys, 'fault', 'keys_damaged');
    edit(`DELETE FROM records WHERE kind = 'keys'`);
    expectFinding((await look()).keys, 'skipped', null, /no signing keys yet/);
    edit('PRAGMA user_version = 99');
    expectFinding((await look()).directory, 'fault', 'store_unusable', /Upgrade Sallyport/);
    rmSync(join(folder, 'directory.db'));
    writeFileSync(join(folder, 'state.db'), 'not a database, but long enough to be read as one');
    const found = await look();
    expectFinding(found.directory, 'warning', 'store_empty');
    expectFinding(found.state, 'fault', 'store_unusable', /damaged/);
  });

  it('does not migrate an older store', async () => {
    const { data_dir } = (await rig.embedded()).settings;
    mkdirSync(data_dir);
    const open = (migrations, asFound) =>
      openFile(join(data_dir, 'old.db'), { synchronous: 'NORMAL', migrations }, asFound);
    const first = 'CREATE TABLE a (id)';
    (await open([first])).close();
    expect((await refusal(open([first, 'CREATE TABLE b (id)'], true))).code).to.equal('store_outdated');
    (await open([first], true)).close();
  });

  it('names MongoDB and Redis that do not answer, without their passwords', async () => {
    const { origin } = await rig.service(startFront());
    const at = (scheme) => origin.replace('http://', `${scheme}://id:the-store-password@`);
    const found = await doctor(await rig.embedded(), { mongodb_url: at('mongodb'), redis_url: at('redis') });
    expectFinding(found.directory, 'fault', 'store_unusable', /MongoDB is running/);
    expectFinding(found.state, 'fault', 'store_unusable', /Redis is running/);
    expect(JSON.stringify(found)).not.to.include('the-store-password');
  });
});

describe(`sallyport doctor ${ON_SERVICES}`, () => {
  const rig = useRig();

  it("leaves empty stores empty, then reads them and passes on Redis's warnings", async () => {
    const stores = await rig.stores();
    for (let round = 0; round < 2; round++) {
      const { directory, state } = await doctor(stores);
      expect([directory.code, state.code]).to.eql(['store_empty', 'store_empty']);
    }
    const { issuer, core } = await rig.node({}, { stores });
    const found = await doctor(stores, { issuer });
    for (const check of ['directory', 'state', 'keys', 'issuer']) expectFinding(found[check], 'ok', null);
    const risks = found.attention.filter(({ code }) => code === 'state_at_risk');
    expect(risks.map(({ remedy }) => remedy)).to.eql(await core.state.warnings());
  });
});
