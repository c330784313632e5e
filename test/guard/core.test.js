import { createServer } from 'node:http';
import { expect } from 'chai';
import {
  accessToken,
  createGuard,
  describeRequest,
  isAuthenticated,
  perAddress,
  Refusal,
} from 'sallyport/guard';
import { closeServers, listen } from './api.js';

describe('the guard with no framework', () => {
  afterEach(closeServers);

  async function serve(options) {
    const route = createGuard({ permit: isAuthenticated, ...options }).route();
    const server = createServer((req, res) =>
      route.check(describeRequest(req)).then(
        ({ principal }) => res.end(principal.subject),
        (error) => res.writeHead(error.status ?? 500, error.headers).end(error.code),
      ),
    );
    const url = await listen(server);
    return async (authorization, headers) => {
      const response = await fetch(url, { headers: { authorization, ...headers } });
      return [response.status, await response.text()];
    };
  }

  const tokens = new Map([
    ['plain', { sub: 'ada', client_id: 'shop' }],
    ['bound', { sub: 'ada', client_id: 'shop', cnf: { jkt: 'a' } }],
  ]);
  const stored = accessToken(({ token }) => tokens.get(token));

  it('checks the binding of tokens that the host looks up', async () => {
    const call = await serve({ authenticate: stored });
    expect(await call('Bearer plain')).to.eql([200, 'ada']);
    expect(await call('Bearer bound')).to.eql([401, 'invalid_token']);
    expect(await call('Bearer other')).to.eql([401, 'invalid_token']);
  });

  it('stops at the first authenticator that rejects', async () => {
    const rejecting = { authenticate: () => Promise.reject(new Refusal(401, 'blocked', 'No.')) };
    expect(await (await serve({ authenticate: [rejecting, stored] }))('Bearer plain')).to.eql([
      401,
      'blocked',
    ]);
    expect(await (await serve({ authenticate: [stored, rejecting] }))('Bearer plain')).to.eql([200, 'ada']);
  });

  it('admits no principal without a subject', async () => {
    expect(await (await serve({ authenticate: { authenticate: () => true } }))('')).to.eql([500, '']);
  });

  it('ignores forwarded headers', async () => {
    const call = await serve({ authenticate: stored, throttle: perAddress('1/m') });
    await call('Bearer plain', { 'x-forwarded-for': '192.0.2.1' });
    expect(await call('Bearer plain', { 'x-forwarded-for': '192.0.2.2' })).to.eql([429, 'throttled']);
  });
});
