import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect } from 'chai';
import { useRunning } from '../cli/running.js';
import { eventually } from '../support/process.js';
import { basic } from '../support/remote.js';
import { PASSWORD, robot, shop } from '../support/settings.js';

describe('sallyport serve', function () {
  this.timeout(120_000);
  const running = useRunning({ secret: undefined }, { external: false });
  const admin = { email: 'admin@example.com', password: PASSWORD };
  const logs = () =>
    running.server.output.stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  const dataFiles = () => {
    const folder = running.stores.settings.data_dir;
    return readdirSync(folder).map((name) => join(folder, name));
  };
  let link, setup;

  before(async () => {
    link = await eventually(() => /http\S+\/setup\?token=\S+/.exec(running.server.output.stdout)[0]);
    const visitor = running.server.visitor();
    setup = await visitor.submit(await visitor.open(link), admin);
  });

  it('prints a setup link that makes one administrator and leads to the playground', async () => {
    expect(setup.url.pathname).to.equal('/playground');
    expect((await running.json(['users', 'show', admin.email])).roles).to.eql(['admin']);
    expect((await running.server.visitor().open(link)).status).to.equal(410);
  });

  it('answers the health routes', async () => {
    expect(await (await running.server.fetch('/healthz')).json()).to.eql({ status: 'ok' });
    const ready = await (await running.server.fetch('/readyz')).json();
    expect(ready).to.eql({ status: 'ok', directory: 'ok', state: 'ok' });
  });

  it("logs each request as JSON under the id in its answer, not a stranger's", async () => {
    const response = await running.server.fetch('/oauth/jwks?a=b', {
      headers: { 'x-request-id': 'chosen-by-me' },
    });
    const id = response.headers.get('x-request-id');
    expect(id).not.to.equal('chosen-by-me');
    await eventually(() =>
      expect(logs().find(({ request_id }) => request_id === id)).to.include({
        path: '/oauth/jwks',
        status: 200,
      }),
    );
  });

  it('keeps its files from other users', () => {
    for (const file of dataFiles()) expect(statSync(file).mode & 0o077, file).to.equal(0);
  });

  it('leaves nothing usable in the data folder or the logs', async () => {
    const { server } = running;
    const [app, visitor] = [await server.app(shop), server.visitor()];
    const stored = await running.json(['clients', 'add', '--grant-type', 'client_credentials']);
    const opaque = await (await server.app(stored)).machineToken();
    const recovery = new URL(await running.ok(['users', 'recover', admin.email]));
    await visitor.open(recovery.pathname + recovery.search);
    // A password typed into the wrong field.
    await visitor.submit(await visitor.open('/sign-in'), {
      identifier: 'misplaced-pw-7',
      password: 'wrong-pw-7',
    });
    const flow = await app.begin();
    const end = await visitor.through(flow.url, admin);
    const first = await flow.finish(end);
    const second = await app.refresh(first.refresh_token);
    const unredeemed = await visitor.through((await app.begin()).url, admin);
    await visitor.open((await app.begin({ prompt: 'consent', id_token_hint: first.id_token })).url);
    const cookies = await visitor.jar.getCookies(server.issuer);
    expect(cookies.map(({ key }) => key).join()).to.include('session');

    const secrets = [
      ...[
        PASSWORD,
        'misplaced-pw-7',
        'wrong-pw-7',
        shop.client_secret,
        stored.client_secret,
        opaque.access_token,
      ],
      ...[first, second].flatMap((tokens) => [tokens.access_token, tokens.refresh_token]),
      ...[end, unredeemed].map(({ url }) => url.searchParams.get('code')),
      ...[new URL(link), recovery].map((url) => url.searchParams.get('token')),
      ...cookies.map(({ value }) => value),
      ...['PRIVATE KEY', '"d":"'],
    ];
    const data = dataFiles()
      .map((file) => readFileSync(file, 'latin1'))
      .join();
    expect(dataFiles().join()).to.include('-wal');
    expect(data, 'the search can see what is stored').to.include(admin.email);
    expect(
      secrets.filter((secret) => data.includes(secret)),
      'in the data folder',
    ).to.eql([]);
    secrets.push(
      first.id_token,
      readFileSync(join(running.stores.settings.data_dir, 'secret'), 'utf8').trim(),
    );
    expect(
      secrets.filter((secret) => server.output.stderr.includes(secret)),
      'in the log',
    ).to.eql([]);
  });

  it('finishes a request under way when told to stop, and starts again without a setup link', async () => {
    const { server } = running;
    const slow = request(`${server.localOrigin}/oauth/token`, {
      method: 'POST',
      headers: {
        authorization: basic(robot),
        'content-type': 'application/x-www-form-urlencoded',
        expect: '100-continue',
      },
    });
    await once(slow, 'continue');
    const ended = server.stop();
    await eventually(() => expect(server.output.stderr).to.include('"msg":"stopping"'));
    const [response] = await once(slow.end('grant_type=client_credentials'), 'response');
    const { access_token: token } = await json(response);
    expect((await ended).status).to.equal(0);

    await running.start();
    expect(running.server.output.stdout).not.to.include('/setup');
    expect((await running.server.post('/oauth/introspect', robot, { token })).body.active).to.equal(true);
  });
});
