import { expect } from 'chai';
import * as guard from 'sallyport/guard';
import { as, byHeader, describeAdapters, manualClock } from './api.js';

const { allowAny, isAuthenticated, perAccount, perAddress, perAnonymous, perClient, perKey, perScope } =
  guard;

describeAdapters("the guard's throttles", (start) => {
  let clock;
  beforeEach(() => (clock = manualClock()));

  const rejecting = {
    authenticate({ headers }) {
      if (headers.authorization) throw new guard.Refusal(401, 'invalid_token', 'No.');
    },
  };
  const apiWith = (options, ...rest) =>
    start({ clock, authenticate: [rejecting, byHeader], permit: allowAny, ...options }, ...rest);
  async function statuses(api, inits, path = '/') {
    const seen = [];
    for (const init of inits) seen.push(await api.status(path, init));
    return seen;
  }
  const from = (address) => ({ headers: { 'x-forwarded-for': address } });

  it('admit exactly 10 of 100 at once, and the next when the window has slid', async () => {
    const api = await apiWith({ throttle: perAddress('10/m') });
    const all = await Promise.all(Array.from({ length: 100 }, () => api.status()));
    expect(all.sort()).to.eql([...Array(10).fill(200), ...Array(90).fill(429)]);
    clock.advance(59_999);
    const { body, headers } = await api();
    expect([body.code, body.seconds, headers.get('retry-after')]).to.eql(['throttled', 1, '1']);
    clock.advance(1);
    expect(await api.status()).to.equal(200);
  });

  const [ada, bob, eve] = [
    as('ada', { clientId: 'a' }),
    as('bob', { clientId: 'a' }),
    as('eve', { clientId: 'b' }),
  ];
  for (const [name, throttle, expected] of [
    ['address', perAddress('1/m'), [200, 429, 429, 429, 429, 429]],
    ['anonymous address', perAnonymous('1/m'), [200, 429, 200, 200, 200, 200]],
    ['account', perAccount('1/m'), [200, 429, 200, 429, 200, 200]],
    ['client', perClient('1/m'), [200, 429, 200, 429, 429, 200]],
    [
      'a rate for each caller',
      perAccount(({ principal }) => (principal ? 'off' : '1/m')),
      [200, 429, 200, 200, 200, 200],
    ],
  ]) {
    it(`count by ${name}`, async () => {
      expect(await statuses(await apiWith({ throttle }), [{}, {}, ada, ada, bob, eve])).to.eql(expected);
    });
  }

  it('share a named scope among routes, and are replaced or switched off by a route', async () => {
    const scoped = (name) => ({ throttle: perScope(name, '1/m') });
    const routes = {
      '/a': scoped('x'),
      '/b': scoped('x'),
      '/c': scoped('y'),
      '/off': { throttle: false },
      '/': {},
    };
    const api = await apiWith({ throttle: perAddress('1/m') }, routes);
    const seen = [];
    for (const path of ['/a', '/b', '/c', '/', '/', '/off']) seen.push(await api.status(path, ada));
    expect(seen).to.eql([200, 429, 200, 200, 429, 200]);
  });

  it('count by any key, with no limit for no key, and no way round by its type', async () => {
    const api = await apiWith({ throttle: perKey('sms', '1/m', ({ request }) => request.body.phone) });
    const phones = ['5', '6', '5', 5, ['5', 'x'], undefined, undefined, { toString: 1 }, { other: 1 }];
    const headers = { 'content-type': 'application/json' };
    const inits = phones.map((phone) => ({ method: 'POST', headers, body: JSON.stringify({ phone }) }));
    expect(await statuses(api, inits)).to.eql([200, 200, 429, 429, 429, 200, 200, 200, 429]);
  });

  it('report the longest wait, in its own words or translated', async () => {
    const api = await apiWith({
      throttle: [perAddress('1/m'), perAddress('1/h', { message: 'Wait {seconds} s.' })],
      translate: ({ code, values }, { headers }) =>
        headers['accept-language'] === 'de' && code === 'throttled'
          ? `Bitte ${values.seconds} s warten.`
          : undefined,
    });
    await api();
    expect((await api()).body).to.include({ seconds: 3600, detail: 'Wait 3600 s.' });
    expect((await api('/', { headers: { 'accept-language': 'de' } })).body.detail).to.equal(
      'Bitte 3600 s warten.',
    );
  });

  it("count failed authentication, though not against a victim's key", async () => {
    const api = await apiWith({
      permit: isAuthenticated,
      throttle: [perAccount('2/m'), perKey('sms', '1/m', () => '5')],
    });
    expect(await statuses(api, [{ token: 'x' }, {}, { token: 'x' }, ada])).to.eql([401, 401, 429, 200]);
  });

  it('stop trying credentials from an address with too many failures', async () => {
    const api = await apiWith({ failures: '2/m' });
    const seen = await statuses(api, [ada, {}, ada, { token: 'x' }, { token: 'x' }, ada]);
    expect(seen).to.eql([200, 200, 200, 401, 401, 429]);
  });

  it('hide the right guess in a burst that goes past the limit of failures', async () => {
    const waiting = new Map();
    let onAllArrived;
    const allArrived = new Promise((resolve) => (onAllArrived = resolve));
    const tokens = ['a', 'b', 'c', 'right'];
    const slow = {
      async authenticate({ headers }) {
        await new Promise((resume) => {
          if (waiting.set(headers.authorization, resume).size === tokens.length) onAllArrived();
        });
        if (headers.authorization === 'Bearer right') return { subject: 'ada' };
        throw new guard.Refusal(401, 'invalid_token', 'No.');
      },
    };
    const api = await apiWith({ authenticate: slow, failures: '2/m' });
    const answers = tokens.map((token) => api.status('/', { token }));
    await allArrived;
    for (const [index, token] of tokens.entries()) {
      waiting.get(`Bearer ${token}`)();
      await answers[index];
    }
    expect(await Promise.all(answers)).to.eql([401, 401, 429, 429]);
  });

  it("let no other site's page use up an address's failures", async () => {
    const authenticate = guard.accessToken(() => ({ client_id: 'shop' }), { cookie: 'access' });
    const api = await apiWith({ authenticate, failures: '1/m' });
    const own = { headers: { cookie: 'access=good' } };
    const forged = { method: 'POST', headers: { ...own.headers, origin: 'https://other.example' } };
    expect(await statuses(api, [forged, forged, own])).to.eql([403, 403, 200]);
  });

  it('ignore X-Forwarded-For unless the app trusts its proxy', async () => {
    const inits = [from('192.0.2.1'), from('192.0.2.2')];
    const throttle = perAddress('1/m');
    expect(await statuses(await apiWith({ throttle }), inits)).to.eql([200, 429]);
    expect(await statuses(await apiWith({ throttle }, undefined, { trustProxy: 1 }), inits)).to.eql([
      200, 200,
    ]);
  });

  it('count an IPv6 /64 as one, and an IPv4 address however it is written', async () => {
    const api = await apiWith({ throttle: perAddress('1/m') }, undefined, { trustProxy: 1 });
    const addresses = [
      '2001:db8::1',
      '2001:db8::2',
      '2001:db8:0:1::1',
      '192.0.2.1',
      '::ffff:192.0.2.1',
      '192.0.2.1:80',
    ];
    expect(await statuses(api, addresses.map(from))).to.eql([200, 429, 200, 200, 429, 429]);
  });

  it('count a request once when it passes two guards', async () => {
    const api = await apiWith({ throttle: perAddress('2/m') }, undefined, { outer: {} });
    expect(await statuses(api, [{}, {}, {}])).to.eql([200, 200, 429]);
  });
});
