import { expect } from 'chai';
import { Webhook } from 'standardwebhooks';
import { eventsOf } from '../../platform/audit/support.js';
import { movableClock } from '../../support/clock.js';
import { startMailbox } from '../../support/mailbox.js';
import { eventually, freePort } from '../../support/process.js';
import { startTestServer, useServer } from '../../support/server.js';
import { notes } from '../../support/settings.js';
import { emptyStores } from '../../support/stores.js';
import { useReceiver } from './receiver.js';

const SECRET = `whsec_${Buffer.from('thirty-two bytes for these tests').toString('base64')}`;
const outbound = { allow_private: ['127.0.0.1'] };
const verify = (secret, { body, headers }) => new Webhook(secret).verify(body, headers);

describe('delivering webhooks', () => {
  const receiver = useReceiver();
  const server = useServer(() => ({
    outbound: { ...outbound, max_backlog: 3 },
    webhooks: [{ id: 'crm', url: receiver.url('/crm'), events: ['email.changed'], secret: SECRET }],
  }));
  const create = (path, events) => server.core.webhooks.create({ url: receiver.url(path), events });
  const progress = ({ id }) => server.core.deliveries.progressOf(id);

  it('posts the chosen events, signed so that the standard verifier accepts them', async () => {
    await server.core.emailChange.set(await server.addUser({ email: undefined }), 'zoë@example.com');
    const request = await receiver.nth('/crm', 1);
    const [event] = await eventsOf(server, { type: 'email.changed' });
    expect(verify(SECRET, request)).to.eql({ type: 'email.changed', timestamp: event.at, data: event });
    expect(request.headers).to.include({ 'webhook-id': event.id, 'content-type': 'application/json' });
    expect(() => verify(SECRET, { ...request, body: request.body.replace('example', 'elpmaxe') })).to.throw();
    await eventually(async () => expect((await progress({ id: 'crm' })).waiting).to.equal(0));
    expect(receiver.at('/crm')).to.have.length(1);
  });

  it('counts only a 2xx, follows no redirect, and says why an attempt failed', async () => {
    receiver.answers['/moved'] = (response) =>
      response.writeHead(307, { location: receiver.url('/target') }).end();
    receiver.answers['/wordy'] = (response) => response.end('x'.repeat(500_000));
    const { webhooks } = server.core;
    const test = async (url) =>
      server.core.deliveries.test((await webhooks.create({ url, events: ['keys.deleted'] })).webhook.id);
    expect(await test(receiver.url('/moved'))).to.include({ outcome: 'rejected', status: 307 });
    expect(await test(receiver.url('/wordy'))).to.include({ outcome: 'delivered', status: 200 });
    expect(await test(`http://127.0.0.1:${await freePort()}/`)).to.include({
      outcome: 'unreachable',
      error: 'ECONNREFUSED',
    });
    expect(receiver.at('/target')).to.eql([]);
  });

  it("bounds a dead receiver's backlog, says so, and discards it with the webhook", async () => {
    receiver.answers['/dead?key=its-own-secret'] = (response) => response.writeHead(500).end();
    const [{ webhook }, healthy] = [
      await create('/dead?key=its-own-secret', ['account.created']),
      await create('/well', ['account.created']),
    ];
    for (let n = 1; n <= 5; n++) {
      await server.addUser();
      await receiver.nth('/well', n);
    }
    const [dead, well] = [await progress(webhook), await progress(healthy.webhook)];
    expect([dead.waiting, typeof dead.last_dropped_at, well.last_dropped_at]).to.eql([3, 'string', null]);
    await server.core.webhooks.delete(webhook.id);
    server.clock.advance(60_000);
    await eventually(async () => expect((await progress(webhook)).waiting).to.equal(0));
    expect(JSON.stringify([server.logs, await eventsOf(server)])).not.to.match(/its-own-secret|whsec_/);
  });

  it('signs with both secrets for a day after a rotation', async () => {
    const { webhooks } = server.core;
    const { webhook, secret: old } = await create('/rotated', ['keys.deleted']);
    const { secret } = await webhooks.rotateSecret(webhook.id);
    await server.core.deliveries.test(webhook.id);
    for (const key of [old, secret])
      expect(verify(key, receiver.at('/rotated')[0]).type).to.equal('webhook.tested');
    server.clock.advance(86_400_000);
    await server.core.deliveries.test(webhook.id);
    const { headers, body } = receiver.at('/rotated')[1];
    const sentAt = new Date(headers['webhook-timestamp'] * 1000);
    expect(headers['webhook-signature']).to.equal(
      new Webhook(secret).sign(headers['webhook-id'], sentAt, body),
    );
  });

  it('retries with backoff across a restart, under one webhook-id', async () => {
    const shared = { stores: await emptyStores(), clock: movableClock() };
    let node = await startTestServer({ outbound }, shared);
    try {
      receiver.answers['/flaky'] = (response) => response.writeHead(503).end();
      const { secret, webhook } = await node.core.webhooks.create({
        url: receiver.url('/flaky'),
        events: ['account.created'],
      });
      await node.addUser();
      for (const [failures, wait] of [
        [1, 2000],
        [2, 5000],
        [3, 15_000],
      ]) {
        const job = await eventually(async () => {
          const [waiting] = (await node.core.jobs.records.list({ limit: 1 })).items;
          return expect(waiting.failures).to.equal(failures) && waiting;
        });
        const { last_result } = await node.core.deliveries.progressOf(webhook.id);
        expect(job.dueAt - Date.parse(last_result.at)).to.be.at.least(wait);
        if (failures < 3) shared.clock.advance(wait);
      }
      await node.stop();
      delete receiver.answers['/flaky'];
      shared.clock.advance(15_000);
      node = await startTestServer({ outbound }, shared);
      await eventually(async () => expect(await node.core.jobs.waiting('webhook')).to.equal(0));
      const requests = receiver.at('/flaky');
      expect(requests.map((request) => verify(secret, request).type)).to.eql(
        Array(4).fill('account.created'),
      );
      expect(new Set(requests.map(({ headers }) => headers['webhook-id'])).size).to.equal(1);
    } finally {
      await node.stop();
      await shared.stores.drop();
    }
  });

  it('bounds the logouts that wait for one receiver, however many clients name it', async () => {
    receiver.answers['/logout'] = (response) => response.writeHead(503).end();
    const client = (client_id) => ({ ...notes, client_id, backchannel_logout_uri: receiver.url('/logout') });
    const clients = ['one', 'two', 'three'].map(client);
    const node = await startTestServer({ clients, outbound: { ...outbound, max_backlog: 2 } });
    try {
      const [user, visitor] = [await node.addUser(), node.visitor()];
      for (const settings of clients) await (await node.app(settings)).signIn(user, {}, visitor);
      await node.core.sessions.revoke(user.id);
      expect(await node.core.jobs.waiting('logout')).to.equal(2);
      expect(node.logs.filter(({ msg }) => msg.includes('max_backlog'))).to.have.length(1);
    } finally {
      await node.stop();
    }
  });

  it("lets neither mail nor another webhook wait behind a slow receiver's backlog", async () => {
    const held = [];
    receiver.answers['/slow'] = (response) => held.push(response);
    const mailbox = await startMailbox();
    const node = await startTestServer({ outbound, mail: { smtp_url: mailbox.url } });
    try {
      const { webhooks, audit, recovery, jobs } = node.core;
      const { webhook } = await webhooks.create({ url: receiver.url('/slow'), events: ['keys.deleted'] });
      await webhooks.create({ url: receiver.url('/quick'), events: ['account.created'] });
      for (let n = 0; n < 220; n++) await audit.record('keys.deleted');
      const { email } = await node.addUser();
      await recovery.request({ email });
      await Promise.all([mailbox.take(email), receiver.nth('/quick', 1)]);
      expect(await jobs.waiting('webhook', webhook.id)).to.equal(220);
      expect(held.filter((response) => !response.closed).length).to.be.within(1, 8);
    } finally {
      receiver.answers['/slow'] = (response) => response.end();
      for (const response of held) response.end();
      await Promise.all([node.stop(), mailbox.stop()]);
    }
  }).timeout(90_000);
});
