import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { parseConfig } from '../../dist/config/load.js';
import { Outbound, PrivateAddressError } from '../../dist/core/platform/outbound.js';
import { doctor, expectFinding, relay, startFront } from '../operations/monitoring/doctor-rig.js';
import { findProgram } from '../services/server-process.js';
import { refusal } from '../support/app.js';
import { useForwardProxy } from '../support/forward-proxy.js';
import { eventually, serve, writeConfig } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { emptyStores } from '../support/stores.js';
import { STAND_IN_CLIENT, startStandIn } from '../federation/upstreams/stand-in.js';

describe('requests through a forward proxy', () => {
  const proxy = useForwardProxy();
  let site, port, hosts, cleanUp;
  const answer = ({ headers }, outgoing) => outgoing.end(String(hosts.push(headers.host)));
  beforeEach(async () => {
    site = Object.assign(await startFront(), { handle: answer });
    [port, hosts, cleanUp] = [new URL(site.origin).port, [], [site.close]];
  });
  afterEach(async () => {
    for (const end of cleanUp.reverse()) await end();
  });
  function outboundWith(more) {
    const { outbound } = parseConfig({ outbound: { ...proxy.settings, ...more } });
    return new Outbound(outbound);
  }

  it("gives the proxy the address that was checked, its own password, and the site the URL's name", async () => {
    const http_proxy = proxy.url.replace('//', '//me:p%2Fss@');
    const outbound = outboundWith({ http_proxy, allow_private: ['127.0.0.1'] });
    expect(await (await outbound.fetch(`http://localhost:${port}/keys`)).text()).to.equal('1');
    expect([proxy.seen, hosts]).to.eql([[`CONNECT 127.0.0.1:${port}`], [`localhost:${port}`]]);
    expect(proxy.authorization).to.equal(`Basic ${btoa('me:p/ss')}`);
  });

  it('refuses a private address, or a name for one, before the proxy hears of it', async () => {
    for (const host of ['127.0.0.1', 'localhost'])
      expect(await refusal(outboundWith().fetch(`http://${host}:${port}`))).to.be.instanceOf(
        PrivateAddressError,
      );
    expect([proxy.seen, hosts]).to.eql([[], []]);
  });

  it('goes directly to a name whose address is in no_proxy', async () => {
    await outboundWith({ allow_private: ['127.0.0.1'], no_proxy: ['127.0.0.0/8'] }).fetch(
      `http://localhost:${port}`,
    );
    expect([proxy.seen, hosts]).to.eql([[], [`localhost:${port}`]]);
  });

  it('leaves a name in resolved_by_proxy to the proxy, and checks it when there is none', async () => {
    const [url, resolved_by_proxy] = [`http://localhost:${port}/hook`, ['LocalHost']];
    await outboundWith({ resolved_by_proxy }).fetch(url);
    expect(proxy.seen).to.eql([`GET ${url}`]);
    const direct = outboundWith({ resolved_by_proxy, no_proxy: ['*'] });
    expect(await refusal(direct.fetch(url))).to.be.instanceOf(PrivateAddressError);
  });

  it('fails in time, and never goes round a proxy that refuses or is silent', async () => {
    const post = () =>
      refusal(outboundWith({ allow_private: ['127.0.0.1'] }).post(site.origin, { timeoutMs: 500 }));
    proxy.mode = 'refusing';
    expect((await post()).message).to.include('403');
    proxy.mode = 'silent';
    expect([(await post()).name, hosts]).to.eql(['TimeoutError', []]);
  });

  it("obeys HTTPS_PROXY, and holds a webhook's certificate against its name", async function () {
    if (!findProgram('openssl')) this.skip();
    const stores = await emptyStores();
    cleanUp.push(stores.drop);
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(stores.folder, name));
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const secure = await startFront({ key: readFileSync(key), cert: readFileSync(cert) });
    cleanUp.push(Object.assign(secure, { handle: answer }).close);
    const { port } = new URL(secure.origin);
    const secret = `whsec_${btoa('a secret of thirty-two characters')}`;
    writeConfig(stores, {
      outbound: { allow_private: ['127.0.0.1'], no_proxy: [] },
      webhooks: ['localhost', '127.0.0.1'].map((host, n) => ({
        id: `hook${n}`,
        url: `https://${host}:${port}`,
        secret,
        events: ['sign_in.failed'],
      })),
    });
    const server = await serve({
      cwd: stores.folder,
      env: { HTTPS_PROXY: proxy.url, NODE_EXTRA_CA_CERTS: cert },
    });
    cleanUp.push(server.stop);
    await server.visitor().through('/sign-in', { email: 'nobody@example.com', password: 'wrong' });
    await eventually(() => {
      expect(hosts).to.include(`localhost:${port}`);
      expect(server.output.stderr).to.include('ERR_TLS_CERT_ALTNAME_INVALID');
    });
    expect([new Set(proxy.seen), new Set(hosts)]).to.eql([
      new Set([`CONNECT 127.0.0.1:${port}`]),
      new Set([`localhost:${port}`]),
    ]);
  });

  it('carries every request to an upstream', async () => {
    const standIn = await startStandIn();
    const { origin } = standIn;
    const upstreams = [
      { id: 'plain', issuer: origin, ...STAND_IN_CLIENT },
      { id: 'github', preset: 'github', base_url: origin, ...STAND_IN_CLIENT },
    ];
    const server = await startTestServer({ upstreams, outbound: proxy.settings });
    cleanUp.push(standIn.stop, server.stop);
    const person = {
      claims: { iss: origin, sub: 'a' },
      '/userinfo': { sub: 'a' },
      '/api/v3/user': { id: 1, login: 'a' },
    };
    for (const { id } of upstreams) {
      const visitor = server.visitor();
      const there = await visitor.submit(
        await visitor.open('/sign-in'),
        {},
        { form: `form[action$="/${id}/start"]` },
      );
      expect((await visitor.open(standIn.grant(there.url, person))).heading).to.equal('One more step');
    }
    expect(proxy.seen.map((line) => line.replace(origin, ''))).to.have.members([
      ...['GET /.well-known/openid-configuration', 'POST /token', 'GET /keys', 'GET /userinfo'],
      ...['POST /login/oauth/access_token', 'GET /api/v3/user', 'GET /api/v3/user/emails?per_page=100'],
    ]);
  });

  it("carries doctor's requests, and is not taken for the server's own proxy", async () => {
    const server = await startTestServer({ issuer: site.origin });
    cleanUp.push(server.stop);
    site.handle = relay(server);
    const found = await doctor(server.stores, { issuer: site.origin, outbound: proxy.settings });
    expectFinding(found.issuer, 'ok', null);
    expectFinding(found.proxy, 'skipped', null, /NO_PROXY/);
    expect(proxy.seen).to.have.length(3);
  });
});
