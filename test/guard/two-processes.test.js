import { fork } from 'node:child_process';
import { hash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { expect } from 'chai';
import { calculateJwkThumbprint, SignJWT } from 'jose';
import { canStartRedis, startRedis } from '../services/redis.js';
import { skipUnless } from '../storage/scratch.js';
import { newKey } from './issuer.js';

describe('the guard in two processes (needs redis-server)', () => {
  skipUnless(canStartRedis());
  let redis, key, children, urls;

  before(async () => {
    [redis, key] = [await startRedis(), await newKey()];
    const given = [redis.url, await calculateJwkThumbprint(key.jwk)];
    children = [1, 2].map(() => fork(new URL('shared-api.js', import.meta.url), given));
    urls = (await Promise.all(children.map((child) => once(child, 'message')))).map(([url]) => url);
  });
  after(async () => {
    children?.forEach((child) => child.kill());
    await redis?.close();
  });

  async function tally(count, path, headers) {
    const answers = await Promise.all(
      Array.from({ length: count }, (_, n) => fetch(urls[n % 2] + path, { headers })),
    );
    return answers.reduce((sums, { status }) => ({ ...sums, [status]: (sums[status] ?? 0) + 1 }), {});
  }

  async function proven() {
    const claims = { htm: 'GET', htu: 'https://api.example.com/', jti: randomUUID() };
    const dpop = await new SignJWT({ ...claims, ath: hash('sha256', 'token', 'base64url') })
      .setProtectedHeader({ alg: 'ES256', typ: 'dpop+jwt', jwk: key.jwk })
      .setIssuedAt()
      .sign(key.privateKey);
    return { authorization: 'DPoP token', dpop };
  }

  it('admits exactly 10 of 100 simultaneous requests at 10/m', async () => {
    expect(await tally(100, '/limited')).to.eql({ 200: 10, 429: 90 });
  });

  it('takes one DPoP proof once of 20', async () => {
    expect(await tally(20, '/', await proven())).to.eql({ 200: 1, 401: 19 });
  });

  it('answers 503 when Redis is gone, but only where it is needed', async () => {
    await redis.stop();
    const tallies = await Promise.all([tally(2, '/limited'), tally(2, '/', await proven()), tally(2, '/')]);
    expect(tallies).to.eql([{ 503: 2 }, { 503: 2 }, { 200: 2 }]);
  });
});
