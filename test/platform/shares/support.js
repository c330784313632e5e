import { expect } from 'chai';
import { behindProxy } from '../audit/support.js';
import { remote } from '../../support/remote.js';
import { useServer } from '../../support/server.js';

export const HOUR = 3_600_000;
export const BOUND = 320_000;

/** A server with small shares and no rates in their way. `from` gives it as one address sees it. */
export function useSmallShares(settings = () => ({})) {
  const server = useServer(async () => {
    const { throttles, ...rest } = await settings();
    const small = { bytes_per_address: '320kB', bytes_per_account: '100kB' };
    const rates = { device_codes: 'off', mail_per_address: 'off', client_registrations: 'off' };
    return { ...behindProxy, throttles: { ...small, ...rates, ...throttles }, ...rest };
  });
  let addresses = 0;
  server.from = (address = `198.51.100.${++addresses}`) => {
    const there = remote(server.issuer, server.localOrigin);
    const { fetch } = there;
    there.fetch = (url, options) =>
      fetch(url, { ...options, headers: { ...options?.headers, 'x-forwarded-for': address } });
    return there;
  };
  return server;
}

/** Repeats a request until it gets a 429 that says when to come back, and gives the number that went through. */
export async function untilRefused(request, most = 200) {
  for (let count = 0; count < most; count++) {
    const { status, headers } = await request(count);
    if (status === 429) {
      expect(Number(headers.get('retry-after'))).to.be.above(0);
      return count;
    }
    expect(status).to.be.below(400);
  }
  throw new Error(`${most} requests were not refused`);
}

/** The size of State's live entries, as text. */
export async function bytesInState({ core }) {
  const snapshot = await core.state.snapshot();
  let bytes = 0;
  for await (const entry of snapshot.entries()) bytes += Buffer.byteLength(JSON.stringify(entry));
  await snapshot.close();
  return bytes;
}

export const requestOf = ({ client_id, redirect_uris }, state = 's'.repeat(7000)) => ({
  client_id,
  redirect_uri: redirect_uris[0],
  response_type: 'code',
  scope: 'openid',
  state,
  code_challenge: 'c'.repeat(43),
  code_challenge_method: 'S256',
});

export const authorize = (visitor, client, state) =>
  visitor.send(`${visitor.server.issuer}/oauth/authorize?${new URLSearchParams(requestOf(client, state))}`);
