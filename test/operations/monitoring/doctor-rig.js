import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { expect } from 'chai';
import { examine } from '../../../dist/cli/doctor/examine.js';
import { parseConfig } from '../../../dist/config/load.js';
import { baseSettings } from '../../support/settings.js';

/** A proxy on loopback. A test sets `handle`, to a mock or to `relay(...)`. */
export async function startFront(tls) {
  const server = (tls ? createTlsServer : createServer)({ ...tls }, (incoming, outgoing) =>
    front.handle(incoming, outgoing),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const front = {
    origin: `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`,
    close: () => void server.close().closeAllConnections(),
  };
  return front;
}

const appended = (sent, visitor) => (sent ? `${sent}, ${visitor}` : visitor);

/** Passes requests on as a sound proxy does, but for what the options change. */
export function relay({ localOrigin }, { path = (url) => url, forwardedFor = appended, date } = {}) {
  return (incoming, outgoing) => {
    const { 'x-forwarded-for': sent, ...headers } = incoming.headers;
    const hops = forwardedFor(sent, incoming.socket.remoteAddress);
    if (hops) headers['x-forwarded-for'] = hops;
    const forwarded = request(localOrigin + path(incoming.url), { headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, { ...answer.headers, ...(date && { date }) })),
    );
    forwarded.on('error', () => outgoing.destroy()).end();
  };
}

/** The findings for these settings, by check. With port 0 and no `issuer`, doctor sends no request. */
export async function doctor(stores, settings = {}, timeoutMs = 10_000) {
  const config = parseConfig({ ...baseSettings, ...stores.settings, ...settings }, stores.folder);
  const findings = await examine(() => ({ config, warnings: [] }), timeoutMs);
  const attention = findings.filter(({ check }) => check === 'attention');
  return { ...Object.fromEntries(findings.map((finding) => [finding.check, finding])), attention };
}

/** `words` must be in what it says or in how to mend it. */
export function expectFinding(finding, status, code, words = /./) {
  expect(finding, finding.message).to.include({ status, code });
  expect(`${finding.message} ${finding.remedy ?? ''}`).to.match(words);
}
