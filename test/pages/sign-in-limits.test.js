import { expect } from 'chai';
import { useServer } from '../support/server.js';
import { PASSWORD } from '../support/settings.js';

const throttles = {
  sign_in_failures: '3/15m',
  sign_in_failures_per_address: '6/15m',
  sign_in_failures_per_account: '5/15m',
};

/** Gives a function that tries a name and a password from one browser, and says the status. */
async function browserAt(server, forwardedFor) {
  const visitor = server.visitor({ 'x-forwarded-for': forwardedFor });
  const form = await visitor.open('/sign-in');
  return async (identifier, password = 'wrong') =>
    (await visitor.submit(form, { identifier, password })).status;
}

describe('failed sign-ins', () => {
  const server = useServer({ throttles, trusted_proxies: ['127.0.0.1', '10.0.0.0/8'] });
  let user;
  beforeEach(async () => {
    server.clock.advance(15 * 60_000);
    user = await server.addUser();
  });
  const from = async (address, ...attempt) => (await browserAt(server, address))(...attempt);

  it('are limited per account and address, under either name, until the window passes', async () => {
    for (const name of [user.email, user.username, user.email.toUpperCase()])
      expect(await from('192.0.2.1', name)).to.equal(401);
    expect(await from('192.0.2.1', user.email, PASSWORD)).to.equal(429);
    expect(await from('192.0.2.2', user.email, PASSWORD)).to.equal(200);
    server.clock.advance(15 * 60_000);
    expect(await from('192.0.2.1', user.email, PASSWORD)).to.equal(200);
  });

  it('cannot overrun the limit by coming at once, for an unknown account either', async () => {
    for (const [name, address] of [
      [user.email, '192.0.2.1'],
      ['nobody@example.com', '192.0.2.2'],
    ]) {
      const attempt = await browserAt(server, address);
      const statuses = await Promise.all(Array.from({ length: 20 }, () => attempt(name)));
      expect(statuses.sort()).to.eql([...Array(3).fill(401), ...Array(17).fill(429)]);
    }
  });

  it('do not include successes', async () => {
    const statuses = await Promise.all(
      Array.from({ length: 12 }, () => from('192.0.2.1', user.email, PASSWORD)),
    );
    expect(statuses).to.eql(Array(12).fill(200));
  });

  it('are limited per address across accounts, IPv6 by /64', async () => {
    for (let host = 1; host <= 6; host++)
      expect(await from(`2001:db8:0:1::${host}`, `name${host}`)).to.equal(401);
    expect(await from('2001:db8:0:1:ffff::1', user.email, PASSWORD)).to.equal(429);
    expect(await from('2001:db8:0:2::1', user.email, PASSWORD)).to.equal(200);
  });

  it('are limited per account across addresses, but never lock the owner out of a known browser', async () => {
    const owner = await browserAt(server, '192.0.2.1');
    const stranger = await browserAt(server, '192.0.2.99');
    await owner(user.email, PASSWORD);
    await stranger((await server.addUser()).email, PASSWORD);
    for (const host of [1, 1, 1, 2, 3]) await from(`192.0.2.${host}`, user.email);
    expect([await stranger(user.email, PASSWORD), await owner(user.email, PASSWORD)]).to.eql([429, 200]);
    expect([
      await owner(user.email),
      await owner(user.email),
      await owner(user.email),
      await owner(user.email),
    ]).to.eql([401, 401, 401, 429]);
  });

  it('can be lifted', async () => {
    for (let turn = 0; turn < 3; turn++) await from('192.0.2.1', user.email);
    await server.core.signInLimits.lift(user.id);
    expect(await from('192.0.2.1', user.email, PASSWORD)).to.equal(200);
  });

  it('count by X-Forwarded-For read from the right, past trusted proxies and ports', async () => {
    for (const header of [
      '1.1.1.1, 192.0.2.7',
      '2.2.2.2, 192.0.2.7:4711, 10.1.1.1',
      '10.0.0.9, ::ffff:192.0.2.7',
    ])
      await from(header, user.email);
    expect(await from('192.0.2.7', user.email)).to.equal(429);
  });
});

describe('failed sign-ins with no trusted proxy', () => {
  const server = useServer({ throttles });

  it('count by the socket, whatever X-Forwarded-For says', async () => {
    const statuses = [];
    for (const host of [1, 2, 3, 4])
      statuses.push(await (await browserAt(server, `192.0.2.${host}`))('somebody'));
    expect(statuses).to.eql([401, 401, 401, 429]);
  });
});
