import { expect } from 'chai';
import { call } from '../../api/support.js';
import { register } from '../../apps/dynamic/support.js';
import { eventually, freePort } from '../../support/process.js';
import { startTestServer } from '../../support/server.js';
import { baseSettings, notes, PASSWORD, robot, shop } from '../../support/settings.js';
import { authorize, BOUND, bytesInState, HOUR, requestOf, untilRefused, useSmallShares } from './support.js';

const tv = { client_id: 'tv', grant_types: ['urn:ietf:params:oauth:grant-type:device_code'] };

describe('what strangers at one address can store', () => {
  const server = useSmallShares(() => ({
    clients: [...baseSettings.clients, tv],
    upstreams: [
      { id: 'github', preset: 'github', client_id: 'a', client_secret: 'the-secret-at-the-upstream' },
    ],
    throttles: { upstream_starts: '30/m' },
  }));
  beforeEach(() => server.clock.advance(5 * HOUR));

  /** The redirect to the upstream is not followed. */
  async function startUpstream(there, next) {
    const visitor = there.visitor();
    return visitor.submit(await visitor.open('/sign-in'), { next }, { form: 'form[action$="/start"]' });
  }

  const ways = {
    authorize: (there) => authorize(there.visitor(), notes),
    'pushed requests': (there) => there.post('/oauth/par', notes, requestOf(notes)),
    'device authorizations': (there) =>
      there.post('/oauth/device', tv, { scope: 'openid', nonce: 'n'.repeat(3000) }),
    'trips to an upstream': (there) => startUpstream(there, `/${'n'.repeat(2900)}`),
  };
  for (const [name, request] of Object.entries(ways)) {
    it(`is bounded through ${name}, for that /64 alone and until it expires`, async () => {
      const before = await bytesInState(server);
      const count = await untilRefused((n) => request(server.from(`2001:db8:0:1::${n + 1}`)));
      expect(count).to.be.within(5, 20);
      expect((await bytesInState(server)) - before).to.be.within(BOUND / 10, (BOUND * 10) / 32);
      expect((await request(server.from('2001:db8:0:2::1'))).status).to.be.below(400);
      server.clock.advance(5 * HOUR);
      expect((await request(server.from('2001:db8:0:1::1'))).status).to.be.below(400);
    });
  }

  it('leaves out a `next` that is too long, and throttles trips', async () => {
    const [there, before] = [server.from(), await bytesInState(server)];
    expect(await untilRefused(() => startUpstream(there, `/${'n'.repeat(50_000)}`))).to.equal(30);
    expect((await bytesInState(server)) - before).to.be.below(30 * 1000);
  });

  it('still finishes a sign-in whose `ui_locales` is long', async () => {
    const app = await server.from().app(notes);
    const tokens = await app.signIn(await server.addUser(), { ui_locales: 'en '.repeat(2000) });
    expect(tokens.access_token).to.be.a('string');
  });

  it('gives back what a finished sign-in held, so an office signs in more people than would fit at once', async () => {
    const app = await server.from().app(notes);
    for (let n = 0; n < 12; n++) await app.signIn(await server.addUser(), { state: 's'.repeat(7000) });
  });

  it("does not count a confidential app's back end, even at an address that is full", async () => {
    const there = server.from();
    const family = await (await server.from().app(shop)).signIn(await server.addUser());
    await untilRefused(() => there.post('/oauth/par', notes, requestOf(notes, 's')));
    const [app, machine] = [await there.app(shop), await there.app(robot)];
    for (let n = 0, token = family.refresh_token; n < 40; n++) {
      expect((await there.post('/oauth/par', shop, requestOf(shop))).status).to.equal(201);
      token = (await app.refresh(token)).refresh_token;
      await machine.machineToken();
    }
    const wrong = { ...shop, client_secret: 'wrong' };
    expect((await there.post('/oauth/par', wrong, requestOf(shop))).status).to.equal(401);
  });

  it('is counted on every node, and through a restart', async () => {
    const second = await startTestServer(
      { issuer: server.issuer, throttles: { bytes_per_address: '320kB' } },
      server,
    );
    await untilRefused(() => ways['pushed requests'](second)).finally(() => second.stop());
    expect((await ways['pushed requests'](server)).status).to.equal(429);
  });

  it('has no bound when the setting is off', async () => {
    const free = await startTestServer(
      { issuer: server.issuer, throttles: { bytes_per_address: 'off' } },
      server,
    );
    await untilRefused(() => ways['pushed requests'](server));
    expect((await ways['pushed requests'](free).finally(() => free.stop())).status).to.equal(201);
  });
});

describe("one address's part of what all share", () => {
  const server = useSmallShares(async () => ({
    dynamic_registration: 'open',
    dynamic_clients: { max: 30 },
    mail: { smtp_url: `smtp://127.0.0.1:${await freePort()}` },
    outbound: { max_backlog: 30 },
    audit: { max_failures: '40/h' },
    throttles: { bytes_per_address: '2MB', client_failures: 'off' },
  }));

  it('takes a few of the dynamic clients, and gets a place back when one goes', async () => {
    const there = server.from();
    const { body } = await register(there);
    expect(await untilRefused(() => register(there))).to.equal(9);
    expect((await register(server.from())).status).to.equal(201);
    await server.core.clients.remove(body.client_id);
    expect(await untilRefused(() => register(there))).to.equal(1);
  });

  it('takes a few places in the backlog of mail', async () => {
    const ask = (there, n) =>
      call(there, 'POST /users', { body: { email: `new${n}@example.com`, password: PASSWORD } });
    const there = server.from();
    expect(await untilRefused((n) => ask(there, n))).to.equal(10);
    expect((await ask(server.from(), 99)).status).to.equal(202);
    expect(await server.core.jobs.waiting('mail')).to.equal(11);
  });

  describe('of the failures in the audit log', () => {
    const fail = async (there, times) => {
      for (let n = 0; n < times; n++)
        await there.post(
          '/oauth/token',
          { ...shop, client_secret: 'wrong' },
          { grant_type: 'refresh_token' },
        );
    };
    const stored = (type, from) => server.core.directory.audit.count({ type, from });

    it('is a quarter, and the count of the rest is recorded once an hour', async () => {
      const [from, there] = [server.clock.now(), server.from()];
      await fail(there, 45);
      await fail(server.from(), 1);
      expect(await stored('client.authentication_failed', from)).to.equal(11);
      const omissionsAfter = async (ms) => {
        await fail(there, 1);
        server.clock.advance(ms);
        await server.core.audit.recordOmissions();
        return stored('audit.omitted', from);
      };
      await omissionsAfter(60_000);
      await eventually(async () => expect(await stored('audit.omitted', from)).to.equal(1));
      expect(await omissionsAfter(60_000)).to.equal(1);
      await omissionsAfter(HOUR);
      await eventually(async () => expect(await stored('audit.omitted', from)).to.equal(2));
    });

    it('stops growing at its bytes, however slow the flood, and blocks no sign-in', async () => {
      server.clock.advance(HOUR);
      const [from, there] = [server.clock.now(), server.from()];
      for (let hour = 0; hour < 24; hour++, server.clock.advance(HOUR)) await fail(there, 10);
      expect(await stored('client.authentication_failed', from)).to.be.within(175, 205);
      await (await there.app(notes)).signIn(await server.addUser());
    });
  });
});
