import { hostname } from 'node:os';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { HOUR } from '../../dist/base/clock.js';
import { parseConfig } from '../../dist/config/load.js';
import { greetingName } from '../../dist/core/platform/mail/smtp.js';
import { refusalOf } from '../config/folder.js';
import { doctor, expectFinding, startFront } from '../operations/monitoring/doctor-rig.js';
import { useForwardProxy } from '../support/forward-proxy.js';
import { startMailbox } from '../support/mailbox.js';
import { startTestServer } from '../support/server.js';

const oauth = { client_id: 'mailer', client_secret: 'hunter2' };

describe('signing in to the mail server', () => {
  const proxy = useForwardProxy();
  let mailbox, tokens, server, logins, asked, refused;
  beforeEach(async () => {
    [logins, asked, refused] = [[], [], []];
    mailbox = await startMailbox({
      authMethods: ['PLAIN', 'XOAUTH2'],
      onAuth({ username, password, accessToken }, { hostNameAppearsAs }, done) {
        logins.push({ username, secret: password ?? accessToken, greeting: hostNameAppearsAs });
        done(refused.includes(accessToken) ? new Error('Refused') : null, { user: username });
      },
    });
    tokens = await startFront();
    tokens.handle = async (incoming, outgoing) => {
      const form = Object.fromEntries(new URLSearchParams(await text(incoming)));
      const granted = { access_token: `token-${asked.push(form)}`, token_type: 'Bearer', expires_in: 3599 };
      const [status, body] =
        form.client_secret === 'hunter2' ? [200, granted] : [401, { error: 'invalid_client' }];
      outgoing.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    };
  });
  afterEach(async () => {
    await server?.stop();
    await mailbox.stop();
    tokens.close();
  });
  async function send() {
    await server.core.mailer.send({ to: 'jo@example.com', kind: 'recovery', languages: [] });
    return mailbox.take('jo@example.com');
  }
  const withOauth = (more) => ({
    mail: {
      smtp_url: mailbox.url,
      smtp_user: 'id@example.com',
      oauth: { ...oauth, token_url: tokens.origin, ...more },
    },
  });

  it('sends the user and the password as they are written, after a greeting with a full name', async () => {
    const [username, secret, issuer] = ['me@example.com', ' 12/a?b#c%41:@', 'https://id.example.com'];
    server = await startTestServer({
      issuer,
      mail: { smtp_url: mailbox.url, smtp_user: username, smtp_password: secret },
    });
    await send();
    expect(logins).to.eql([{ username, secret, greeting: greetingName(hostname(), issuer).toLowerCase() }]);
  });

  it("greets with the name in the URL's query, and takes a user from the URL", async () => {
    const smtp_url = `${mailbox.url.replace('//', '//a%40b@')}?name=out.example.com`;
    server = await startTestServer({ mail: { smtp_url, smtp_password: 'x' } });
    await send();
    expect(logins).to.eql([{ username: 'a@b', secret: 'x', greeting: 'out.example.com' }]);
  });

  it('gets a token through the proxy, keeps it while it lasts, and sends as the mailbox', async () => {
    server = await startTestServer({ ...withOauth(), outbound: proxy.settings });
    expect((await send()).from.value[0].address).to.equal('id@example.com');
    await send();
    server.clock.advance(HOUR);
    await send();
    expect(logins.map(({ secret }) => secret)).to.eql(['token-1', 'token-1', 'token-2']);
    expect(asked[0]).to.eql({
      ...oauth,
      grant_type: 'client_credentials',
      scope: 'https://outlook.office365.com/.default',
    });
    expect(proxy.seen).to.eql(Array(2).fill(`POST ${tokens.origin}/`));
  });

  it('gets another token after a refusal, and logs neither', async () => {
    refused.push('token-1');
    server = await startTestServer(withOauth());
    await send();
    expect(logins.map(({ secret }) => secret)).to.eql(['token-1', 'token-2']);
    expect(JSON.stringify(server.logs)).not.to.match(/token-\d|hunter2/);
  });

  it('is checked by doctor, which tells a refused client from a refused token', async () => {
    server = await startTestServer();
    const check = async (more) => (await doctor(server.stores, withOauth(more))).mail;
    expectFinding(await check(), 'ok', null);
    refused.push('token-2');
    expectFinding(await check(), 'fault', 'mail_login_refused', /SMTP\.SendAsApp/);
    expectFinding(await check({ client_secret: 'old' }), 'fault', 'mail_token_refused', /invalid_client/);
  });
});

describe('the mail settings', () => {
  it("greet with the machine's name if it is a full one, else with the issuer's host", () => {
    for (const [machine, issuer, name] of [
      ['3f2a9c', 'https://id.example.com:8443/auth', 'id.example.com'],
      ['node1.example.net', 'https://id.example.com', 'node1.example.net'],
      ['3f2a9c', 'http://192.0.2.5', '[192.0.2.5]'],
      ['3f2a9c', 'http://[2001:db8::5]', '[IPv6:2001:db8::5]'],
    ])
      expect(greetingName(machine, issuer)).to.equal(name);
  });

  for (const password of ['se/cret', '25/cret', '/cret', '25#cret', '25?cret', 'a@b/cret']) {
    it(`name the cause when the URL's password is ${password}`, () => {
      const said = refusalOf(() =>
        parseConfig({ mail: { smtp_url: `smtp://me:${password}@mail.test:587` } }),
      );
      expect(said).to.include('mail.smtp_password').and.not.include('cret');
    });
  }

  it('take an @ in the user, or in an option', () => {
    for (const smtp_url of ['smtp://a@b.test:x@mail.test/', 'smtp://mail.test?proxy=http://a:b@proxy.test'])
      expect(parseConfig({ mail: { smtp_url } }).mail).to.eql({ smtp_url });
  });

  for (const [mail, complaint] of [
    [{ smtp_user: 'a' }, /smtp_password: is needed/],
    [{ smtp_password: 'a' }, /smtp_user: is needed/],
    [{ smtp_url: undefined, smtp_user: 'a', smtp_password: 'b' }, /smtp_url: is needed/],
    [{ smtp_url: 'smtp://a:b@mail.test', smtp_password: 'c' }, /give it once/],
    [{ smtp_user: 'a', smtp_password: 'b', oauth: { ...oauth, tenant: 'a.test' } }, /place of the password/],
    [{ smtp_user: 'a', oauth }, /either tenant or token_url/],
    [{ smtp_user: 'a', oauth: { ...oauth, token_url: 'http://a.test' } }, /must be https/],
  ]) {
    it(`refuse ${JSON.stringify(mail)}`, () =>
      void expect(() => parseConfig({ mail: { smtp_url: 'smtp://mail.test', ...mail } })).to.throw(
        complaint,
      ));
  }
});
