import { expect } from 'chai';
import { tally } from '../../../dist/core/platform/audit/tally.js';
import { apiSettings, call, logIn } from '../../api/support.js';
import { freePort, eventually } from '../../support/process.js';
import { startTestServer, useServer } from '../../support/server.js';
import { shop } from '../../support/settings.js';
import { useReceiver } from '../../operations/webhooks/receiver.js';
import { behindProxy, eventsOf } from './support.js';

const HOUR = 3_600_000;

describe('the bounds of the audit log', () => {
  const receiver = useReceiver();
  const settings = { ...apiSettings, ...behindProxy, audit: { retention: '2d', max_failures: '3/h' } };
  const server = useServer(async () => ({
    ...settings,
    mail: { smtp_url: `smtp://127.0.0.1:${await freePort()}` },
    outbound: { allow_private: ['127.0.0.1'], max_backlog: 5 },
  }));
  let addresses = 0;
  const elsewhere = () => ({ 'x-forwarded-for': `198.51.100.${++addresses}` });
  const guess = (email, node = server) =>
    call(node, 'POST /auth/login', { body: { email, password: 'wrong' }, headers: elsewhere() });
  const omitted = async (from) =>
    (await eventsOf(server, { type: 'audit.omitted', from })).map(({ details }) => [
      details.type,
      details.count,
    ]);
  const stored = (type, from) => server.core.directory.audit.count({ type, from });
  let from;
  beforeEach(() => {
    server.clock.advance(2 * HOUR);
    from = server.clock.now();
  });

  it('stores and sends a few failures of each kind, counts the rest, and drops no success', async () => {
    const user = await server.addUser();
    const { webhook } = await server.core.webhooks.create({
      url: receiver.url('/flood'),
      events: ['sign_in.failed'],
    });
    for (let n = 0; n < 10; n++) {
      await guess('nobody@example.com');
      await server.post(
        '/oauth/token',
        { ...shop, client_secret: 'wrong' },
        { grant_type: 'refresh_token' },
        elsewhere(),
      );
      await logIn(server, user);
    }
    await guess(user.email);
    const types = ['sign_in.failed', 'client.authentication_failed', 'sign_in.succeeded'];
    expect(await Promise.all(types.map((type) => stored(type, from)))).to.eql([4, 3, 10]);

    const counted = () => tally(server.core, { from: from - HOUR, stepMs: HOUR, steps: 2 });
    const truth = { signIns: [0, 10], failures: [0, 11], registrations: [0, 1] };
    expect(await counted()).to.eql(truth);
    server.clock.advance(60_000);
    await eventually(async () =>
      expect(await omitted(from)).to.eql([
        ['sign_in.failed', 7],
        ['client.authentication_failed', 7],
      ]),
    );
    expect(await counted()).to.eql(truth);
    server.clock.advance(2 * HOUR);
    expect([await counted(), await counted()]).to.eql([truth, truth]);

    await eventually(async () => expect(await server.core.jobs.waiting('webhook')).to.equal(0));
    expect(new Set(receiver.at('/flood').map(({ headers }) => headers['webhook-id'])).size).to.equal(4);
    await server.core.webhooks.delete(webhook.id);
    await guess('nobody@example.com');
    expect(await stored('sign_in.failed', from)).to.equal(5);
  });

  it('records what it has counted when it stops', async () => {
    const second = await startTestServer({ ...settings, issuer: server.issuer }, server);
    for (let n = 0; n < 5; n++) await guess('nobody@example.com', second);
    await second.stop();
    expect(await omitted(from)).to.eql([['sign_in.failed', 2]]);
  });

  it("bounds strangers' requests for mail, but never an administrator's links", async () => {
    const statuses = [];
    for (let n = 0; n < 8; n++) {
      const { email } = await server.addUser();
      statuses.push(
        (await call(server, 'POST /password-reset', { body: { email }, headers: elsewhere() })).status,
      );
      await eventually(async () => expect(await server.core.jobs.waiting('recovery')).to.equal(0));
    }
    expect(statuses).to.eql([202, 202, 202, 202, 202, 503, 503, 503]);
    expect([await server.core.jobs.waiting('mail'), await stored('recovery.issued', from)]).to.eql([5, 3]);
    await server.core.recovery.link(await server.addUser());
    expect(await stored('recovery.issued', from)).to.equal(4);
  });

  it('deletes what is older than the retention, and nothing else', async () => {
    const event = (id, age) => ({ id, at: from - age, type: 'keys.deleted', actor: 'cli', details: {} });
    await server.core.directory.audit.append([
      event('kept', 47 * HOUR),
      ...Array.from({ length: 250 }, (_, n) => event(`old${n}`, 49 * HOUR)),
    ]);
    await eventually(
      async () =>
        expect((await eventsOf(server, { type: 'keys.deleted' })).map(({ id }) => id)).to.eql(['kept']),
      20_000,
    );
  });
});
