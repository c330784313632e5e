import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Keyring } from '../../../dist/base/keyring.js';
import { checkProxy } from '../../../dist/cli/doctor/proxy.js';
import { useRig } from '../../cluster/rig.js';
import { findProgram } from '../../services/server-process.js';
import { SECRET } from '../../support/settings.js';
import { doctor, expectFinding, relay, startFront } from './doctor-rig.js';

describe('doctor, through the public issuer', () => {
  const rig = useRig(true);
  let front, issuer, server, untrusting;
  const through = (handle, timeoutMs) => {
    front.handle = handle;
    return doctor(server.stores, { issuer }, timeoutMs);
  };
  const answering = (status, body, headers) => (_, outgoing) => outgoing.writeHead(status, headers).end(body);
  const except = (path, handle) => (incoming, outgoing) =>
    (incoming.url.endsWith(path) ? handle : relay(server))(incoming, outgoing);

  before(async () => {
    front = await rig.service(startFront());
    issuer = `${front.origin}/auth`;
    server = await rig.node({ issuer, trusted_proxies: ['127.0.0.1'] });
    untrusting = await rig.node({ issuer }, { stores: server.stores });
  });

  it('finds nothing wrong with a proxy that appends the address, or one that replaces it', async () => {
    for (const options of [{}, { forwardedFor: () => '198.51.100.7' }]) {
      const found = await through(relay(server, options));
      for (const check of ['config', 'directory', 'state', 'keys', 'issuer', 'proxy', 'clock'])
        expectFinding(found[check], 'ok', null);
    }
  });

  it('names a proxy that drops the path', async () => {
    const found = await through(relay(server, { path: (url) => url.slice('/auth'.length) }));
    expectFinding(found.issuer, 'fault', 'path_dropped', /without the path \/auth.*proxy_pass/);
    expectFinding(found.proxy, 'skipped', null);
  });

  for (const [what, code, handle, words] of [
    ['a web site', 'no_discovery', answering(200, '<h1>Welcome</h1>')],
    ['JSON that is no object', 'no_discovery', answering(200, 'null')],
    [
      'another provider',
      'other_issuer',
      answering(200, '{"issuer":"https://other.example"}'),
      /other\.example/,
    ],
    ['a redirect', 'redirected', answering(302, '', { location: '/login?state=x' }), /to \/login,/],
    ['a proxy with nothing behind it', 'bad_gateway', answering(502)],
    ['a login wall', 'blocked', answering(401)],
    ['a connection that is dropped', 'issuer_unreachable', (incoming) => incoming.socket.destroy()],
  ]) {
    it(`names ${what}`, async () => expectFinding((await through(handle)).issuer, 'fault', code, words));
  }

  it('gives up on an answer that never starts, or never ends', async () => {
    for (const handle of [() => {}, (_, outgoing) => outgoing.write('{')])
      expectFinding((await through(handle, 200)).issuer, 'fault', 'issuer_unreachable', /no answer in 0.2 s/);
  });

  it('names an https issuer whose port speaks plain HTTP', async () => {
    const found = await doctor(server.stores, { issuer: issuer.replace('http:', 'https:') });
    expectFinding(found.issuer, 'fault', 'issuer_tls', /does not speak TLS/);
  });

  it('names a certificate that nobody vouches for', async function () {
    if (!findProgram('openssl')) this.skip();
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(server.stores.folder, name));
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=doctor';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const secure = await rig.service(startFront({ key: readFileSync(key), cert: readFileSync(cert) }));
    const found = await doctor(server.stores, { issuer: secure.origin });
    expectFinding(found.issuer, 'fault', 'issuer_tls', /self.signed.*NODE_EXTRA_CA_CERTS/);
  });

  it('names a Sallyport with another issuer, and one with other keys', async () => {
    const misnamed = await rig.node({ issuer: `${front.origin}/id` }, { stores: server.stores });
    expectFinding((await through(relay(misnamed))).issuer, 'fault', 'other_issuer', /calls itself \S+\/id,/);
    const stranger = await rig.node({ issuer, secret: `${SECRET}, and different` });
    expectFinding((await through(relay(stranger))).issuer, 'fault', 'other_keys');
  });

  it('names a key set that is missing, or lacks the keys that sign', async () => {
    expectFinding((await through(except('/jwks', answering(404)))).issuer, 'fault', 'no_key_set');
    const keys = (await server.core.keys.list()).filter(({ state }) => state !== 'current');
    const cached = answering(200, JSON.stringify({ keys: [null, ...keys] }));
    expectFinding((await through(except('/jwks', cached))).issuer, 'fault', 'stale_keys');
  });

  it('names a proxy that is not trusted, near or far', async () => {
    expectFinding((await through(relay(untrusting))).proxy, 'fault', 'proxy_not_trusted', /Add 127\.0\.0\.1/);
    const behindAnother = relay(server, { forwardedFor: (sent) => `${sent}, 198.51.100.7, 10.1.2.3:4000` });
    expectFinding((await through(behindAnother)).proxy, 'fault', 'proxy_not_trusted', /Add 10\.1\.2\.3,/);
  });

  it('names a proxy that gives no address, or lets visitors choose theirs', async () => {
    const proxy = async (target, forwardedFor) => (await through(relay(target, { forwardedFor }))).proxy;
    expectFinding(
      await proxy(server, () => undefined),
      'fault',
      'no_forwarded_for',
      /counts as 127\.0\.0\.1/,
    );
    expectFinding(await proxy(server, (sent) => sent), 'fault', 'address_forgeable');
    expectFinding(await proxy(untrusting, (sent) => sent), 'warning', 'no_forwarded_for', /add 127\.0\.0\.1/);
    // Under https there is certainly a proxy.
    const seen = {
      peer: { address: '10.0.0.5', port: 1, trusted: false },
      forwardedFor: ['192.0.2.1'],
      address: '10.0.0.5',
    };
    expectFinding(checkProxy('https://id.example.com', seen, 1), 'fault', 'no_forwarded_for');
  });

  it('has its probe answered only under the secret, and takes no replayed answer', async () => {
    const sealed = (secret, purpose) => new Keyring(secret).seal(purpose, 'nonce');
    const ask = (value) => server.fetch('/doctor', { headers: value && { 'x-sallyport-doctor': value } });
    for (const value of [
      undefined,
      'a.b.c.d.e',
      await sealed(`${SECRET}!`, 'doctor-question'),
      await sealed(SECRET, 'doctor-answer'),
    ])
      expect((await ask(value)).status).to.equal(404);
    const recorded = await (await ask(await sealed(SECRET, 'doctor-question'))).text();
    expect(await new Keyring(SECRET).open('doctor-answer', recorded)).to.include({ address: '127.0.0.1' });
    for (const handle of [answering(200, recorded), answering(403)])
      expectFinding((await through(except('/doctor', handle))).issuer, 'warning', 'probe_unanswered');
  });

  it("names a wrong clock: the proxy's, the server's, or that of a node that wrote", async () => {
    const date = new Date(Date.now() + 3 * 3_600_000).toUTCString();
    expectFinding(
      (await through(relay(server, { date }))).clock,
      'fault',
      'clock_skew',
      /3 hours behind the proxy's/,
    );
    server.clock.advance(600_000);
    expectFinding(
      (await through(relay(server))).clock,
      'fault',
      'clock_skew',
      /10 minutes ahead of this machine's/,
    );
    await server.addUser();
    expectFinding(
      (await through(relay(untrusting))).clock,
      'fault',
      'clock_skew',
      /audit event is dated 10 minutes ahead/,
    );
  });
});
