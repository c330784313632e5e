import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { isPublicAddress, Outbound } from '../../dist/core/platform/outbound.js';
import { refusal } from '../support/app.js';
import { eventually } from '../support/process.js';
import { useServer } from '../support/server.js';
import { shop } from '../support/settings.js';

/** A site on loopback that records what it is sent. `answers` are used up first, and then it says 200. */
function useSite() {
  const site = { received: [], answers: [] };
  const listener = createServer(async (request, response) => {
    site.received.push(new URLSearchParams(await text(request)).get('logout_token'));
    (site.answers.shift() ?? (() => response.end()))(response);
  });
  before(async () => {
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    site.port = listener.address().port;
  });
  beforeEach(() => (site.received.length = 0));
  after(() => listener.close().closeAllConnections());
  return site;
}

describe('back-channel logout', () => {
  const site = useSite();
  const server = useServer(() => ({
    clients: [{ ...shop, backchannel_logout_uri: `http://127.0.0.1:${site.port}/logout` }],
    outbound: { allow_private: ['127.0.0.1'] },
  }));
  let user, here, sids;
  beforeEach(async () => {
    [user, here] = [await server.addUser(), server.visitor()];
    const app = await server.app(shop);
    sids = [(await app.signIn(user, {}, here)).claims().sid, (await app.signIn(user)).claims().sid];
  });

  async function told() {
    await eventually(async () =>
      expect((await server.core.jobs.records.list({ limit: 9 })).items).to.eql([]),
    );
    const keys = createLocalJWKSet(await (await server.fetch('/oauth/jwks')).json());
    const verify = async (token) =>
      (
        await jwtVerify(token, keys, {
          issuer: server.issuer,
          audience: 'shop',
          subject: user.id,
          typ: 'logout+jwt',
          requiredClaims: ['exp', 'jti', 'events'],
        })
      ).payload.sid;
    return Promise.all(site.received.map(verify));
  }

  it('names the one session that signed out, and tries again after a failure', async () => {
    site.answers.push((response) => response.writeHead(503).end());
    await here.submit(await here.open('/sign-out'));
    expect(await told()).to.eql([sids[0], sids[0]]);
  });

  it('tells a client nothing of the people that an earlier one with its id knew', async () => {
    const { clients, sessions } = server.core;
    const { client_secret, ...described } = shop;
    const backchannel_logout_uri = `http://127.0.0.1:${site.port}/logout`;
    const settings = { ...described, client_id: 'kiosk', backchannel_logout_uri };
    const { secret } = await clients.create(settings);
    const person = await server.addUser();
    await (await server.app({ ...settings, client_secret: secret })).signIn(person);
    await clients.delete('kiosk');
    await clients.create(settings);
    await sessions.revoke(person.id);
    expect(await told()).to.eql([]);
  });

  it('follows the sign-out of a device from afar', async () => {
    const [latest] = await server.core.sessions.list(user);
    await server.core.sessions.revoke(user.id, latest.sid);
    expect(await told()).to.eql([sids[1]]);
  });

  it('still reaches an app that has kept refreshing for longer than any session lasts', async () => {
    const app = await server.app(shop);
    let tokens = await app.signIn(user);
    for (const days of [20, 20]) {
      server.clock.advance(days * 86_400_000);
      tokens = await app.refresh(tokens.refresh_token);
    }
    await server.core.accounts.disable(user.id);
    expect(await told()).to.eql([tokens.claims().sid]);
  });

  for (const [name, act] of Object.entries({
    disabled: ({ accounts }) => accounts.disable(user.id),
    deleted: ({ accounts }) => accounts.delete(user.id),
    reset: ({ accounts }) => accounts.setPassword(user, 'a-brand-new-password', 'reset'),
    'withdrawn from the app': ({ consents }) => consents.withdraw(user.id, 'shop'),
  })) {
    it(`names every session of an account that is ${name}`, async () => {
      await act(server.core);
      expect(await told()).to.have.members(sids);
    });
  }
});

describe('outbound requests', () => {
  const site = useSite();
  const fetchWith = (allow_private, host = '127.0.0.1') =>
    new Outbound({ allow_private }).fetch(`http://${host}:${site.port}/`);

  it('reach a private address, by number or by name, only if it is listed', async () => {
    for (const host of ['127.0.0.1', 'localhost', '[::ffff:127.0.0.1]', '2130706433']) {
      expect((await refusal(fetchWith(['10.0.0.0/8', 'other.internal'], host))).message).to.include(
        'outbound.allow_private',
      );
    }
    expect(site.received).to.eql([]);
    expect([
      (await fetchWith(['127.0.0.0/8'])).status,
      (await fetchWith(['localhost'], 'localhost')).status,
    ]).to.eql([200, 200]);
  });

  it('count every special range as private', () => {
    const special = [
      '0.0.0.0',
      '10.1.2.3',
      '100.64.0.1',
      '169.254.1.1',
      '172.16.0.1',
      '192.168.1.1',
      '224.0.0.1',
      '::1',
      '::7f00:1',
      'fd00::1',
      'fe80::1',
      '64:ff9b::a00:1',
      '2002:a00:1::',
    ];
    expect(special.filter(isPublicAddress)).to.eql([]);
    expect(['8.8.8.8', '2606:4700::1'].every(isPublicAddress)).to.equal(true);
  });

  it('follow no redirect, and are limited in size and time', async () => {
    site.answers.push(
      (response) => response.writeHead(302, { location: '/' }).end(),
      (response) => response.end('x'.repeat(70_000)),
      (response) => response.write('x'),
    );
    expect((await fetchWith(['127.0.0.1'])).status).to.equal(302);
    expect((await refusal(fetchWith(['127.0.0.1']))).message).to.include('larger than');
    expect((await refusal(fetchWith(['127.0.0.1']))).name).to.equal('TimeoutError');
  });
});
