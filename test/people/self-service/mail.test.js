import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { simpleParser } from 'mailparser';
import { parse } from 'node-html-parser';
import { startMailbox } from '../../support/mailbox.js';
import { eventually, freePort, serve, writeConfig } from '../../support/process.js';
import { startTestServer } from '../../support/server.js';
import { PASSWORD } from '../../support/settings.js';
import { emptyStores } from '../../support/stores.js';

describe('mail', () => {
  const cleanUp = [];
  afterEach(async () => {
    for (const thing of cleanUp.splice(0).reverse()) await (thing.stop ?? thing.drop)();
  });
  const kept = async (promise) => {
    cleanUp.push(await promise);
    return promise;
  };
  async function register(server, email, headers) {
    const visitor = server.visitor(headers);
    return visitor.submit(await visitor.open('/register'), { email, password: PASSWORD });
  }
  const queued = async (server) => (await server.core.jobs.records.list({ limit: 10 })).items;

  it("has text and HTML in the reader's language, in which markup stays text", async () => {
    const name = '<b>Acme</b> "& Co"';
    const logins = [];
    const mailbox = await kept(
      startMailbox({
        onAuth: ({ username, password }, _session, done) =>
          done(null, { user: logins.push([username, password]) }),
      }),
    );
    const smtp_url = mailbox.url.replace('//', '//mailer:p%40ss@');
    const server = await kept(
      startTestServer({ branding: { name }, mail: { smtp_url, from: 'id@example.com' } }),
    );
    await register(server, 'li@example.com', { 'accept-language': 'zh-TW' });
    const mail = await mailbox.take('li@example.com');
    expect([mail.subject, mail.from.value, logins]).to.eql([
      '確認您的電子郵件地址',
      [{ name, address: 'id@example.com' }],
      [['mailer', 'p@ss']],
    ]);
    const html = parse(mail.html);
    expect([mail.text.includes(name), html.text.includes(name), html.querySelector('b')]).to.eql([
      true,
      true,
      null,
    ]);
    expect(html.querySelector('a').getAttribute('href')).to.equal(mail.link);
    expect(JSON.stringify(server.logs)).not.to.include(new URL(mail.link).searchParams.get('token'));
  });

  it('delays no request while the mail server hangs, and is queued encrypted', async () => {
    let greet;
    const mailbox = await kept(startMailbox({ onConnect: (_session, done) => (greet = done) }));
    const server = await kept(startTestServer({ mail: { smtp_url: mailbox.url } }));
    expect((await register(server, 'slow@example.com')).heading).to.equal('Check your email');
    expect(JSON.stringify(await queued(server)))
      .to.include('"mail"')
      .and.not.include('slow@example.com');
    await eventually(() => greet());
    await mailbox.take('slow@example.com');
  });

  it('is retried after a refusal that may pass, and dropped for an unknown recipient', async () => {
    const codes = {
      'later@example.com': [[451, 'no']],
      'relay@example.com': [[550, '5.7.1 Relaying denied']],
      'never@example.com': [[550, '5.1.1 No such user']],
    };
    const onRcptTo = ({ address }, _session, done) =>
      done(
        codes[address].length > 0
          ? Object.assign(new Error(codes[address][0][1]), { responseCode: codes[address].pop()[0] })
          : undefined,
      );
    const mailbox = await kept(startMailbox({ onRcptTo }));
    const server = await kept(startTestServer({ mail: { smtp_url: mailbox.url } }));
    for (const email of Object.keys(codes)) await register(server, email);
    await mailbox.take('later@example.com');
    await mailbox.take('relay@example.com');
    await eventually(async () => expect(await queued(server)).to.eql([]));
    expect(mailbox.messages).to.eql([]);
  });

  it('is sent once when two nodes share the queue', async () => {
    const mailbox = await kept(startMailbox());
    const settings = { mail: { smtp_url: mailbox.url } };
    const first = await kept(startTestServer(settings));
    const second = await kept(startTestServer(settings, first));
    await Promise.all(
      Array.from({ length: 20 }, (_, index) =>
        [first, second][index % 2].core.mailer.send({
          to: `n${index}@example.com`,
          kind: 'recovery',
          languages: [],
        }),
      ),
    );
    await eventually(async () => expect(await queued(first)).to.eql([]));
    expect(mailbox.messages).to.have.length(20);
  });

  it('survives kill -9', async () => {
    const [stores, port] = [await kept(emptyStores()), await freePort()];
    writeConfig(stores, { mail: { smtp_url: `smtp://127.0.0.1:${port}` } });
    const doomed = await kept(serve({ cwd: stores.folder }));
    await register(doomed, 'kept@example.com');
    await doomed.stop('SIGKILL');
    const mailbox = await kept(startMailbox({ port }));
    await kept(serve({ cwd: stores.folder }));
    expect((await mailbox.take('kept@example.com', /Confirm/, 20_000)).link).to.include('/confirm?token=');
  }).timeout(60_000);

  it('goes to a folder and the log on a loopback issuer with no mail server', async () => {
    const server = await kept(startTestServer());
    await register(server, 'dev@example.com');
    const link = await eventually(() => server.logs.findLast((line) => line.link).link);
    const folder = join(server.core.config.data_dir, 'mail');
    const [file] = readdirSync(folder);
    expect(file).to.match(/\.eml$/);
    expect((await simpleParser(readFileSync(join(folder, file)))).text).to.include(link);
  });

  it('is not said to have been sent when there is no mail server', async () => {
    const server = await kept(startTestServer());
    const [user, visitor] = [await server.addUser(), server.visitor()];
    const forgot = async (email) => visitor.submit(await visitor.open('/forgot'), { email });
    for (const view of [
      await register(server, 'dev@example.com'),
      await forgot(user.email),
      await forgot('nobody@example.com'),
    ]) {
      expect(view.heading).to.equal('No email was sent');
      expect(view.text)
        .to.include('data folder')
        .and.not.match(/spam|have sent|on its way/);
    }
    await visitor.through('/sign-in', user);
    const changed = await visitor.submit(
      await visitor.open('/account/password'),
      { email: 'new@example.com' },
      { form: 'form[action$="/email"]' },
    );
    expect(changed.text).to.include('No email was sent');
  });

  it('is off on any other issuer, which says so at start', async () => {
    const server = await kept(startTestServer({ issuer: 'https://id.example.com' }));
    expect(server.logs.find(({ level }) => level === 'warn').msg).to.include('mail.smtp_url is not set');
    expect((await server.visitor().open('/sign-in')).text).not.to.include('Forgot');
    expect((await server.visitor().open('/forgot')).status).to.equal(403);
  });
});
