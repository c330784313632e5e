import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { ForwardProxy } from '../../dist/core/platform/forward-proxy.js';
import { useFolder } from '../config/folder.js';

// These tests only ask which way a request would go. They send nothing.
describe('the settings of a forward proxy', () => {
  const folder = useFolder();
  const [ONE, TWO] = ['http://one.test:3128', 'http://two.test:3128'];
  const wayTo = (url, env, file = '', address = undefined) =>
    new ForwardProxy(folder.load(file, env).config.outbound).urlFor(new URL(url), address);

  it('takes each scheme from its own variable, in either case, and the small letters first', () => {
    for (const [url, env, proxy] of [
      ['https://a.test', { HTTPS_PROXY: ONE, HTTP_PROXY: TWO }, ONE],
      ['http://a.test', { https_proxy: ONE, http_proxy: TWO }, TWO],
      ['http://a.test', { HTTPS_PROXY: ONE }, undefined],
      ['https://a.test', { https_proxy: ONE, HTTPS_PROXY: TWO }, ONE],
      ['https://a.test', { https_proxy: '', HTTPS_PROXY: 'two.test:3128' }, TWO],
      ['https://a.test', { HTTPS_PROXY: ONE, no_proxy: 'a.test' }, undefined],
      ['https://a.test', { HTTPS_PROXY: ONE, SALLYPORT_OUTBOUND_HTTPS_PROXY: TWO }, TWO],
    ])
      expect(wayTo(url, env), JSON.stringify(env)).to.equal(proxy);
  });

  for (const [NO_PROXY, direct, proxied] of [
    ['b.test, A.test', 'https://x.a.test', 'https://xa.test'],
    ['.a.test', 'https://a.test.', 'https://a.test.b.test'],
    ['*.a.test b.test', 'https://x.a.test', 'https://c.test'],
    ['a.test:443', 'https://a.test', 'https://a.test:8443'],
    ['192.0.2.0/25', 'https://192.0.2.7', 'https://192.0.2.200'],
    ['2.7', 'https://localhost', 'https://192.0.2.7'],
    ['[2001:db8::1]:443,2001:db8::2', 'https://[2001:db8::1]', 'https://[2001:db8::3]'],
  ]) {
    it(`reads NO_PROXY=${NO_PROXY}`, () => {
      const env = { HTTPS_PROXY: ONE, NO_PROXY };
      expect([wayTo(direct, env), wayTo(proxied, env)]).to.eql([undefined, ONE]);
    });
  }

  it('reaches loopback and listed private hosts directly, and all with *', () => {
    const file = 'outbound: { allow_private: [app.test, 192.0.2.0/24] }';
    const env = { HTTPS_PROXY: ONE, NO_PROXY: 'other.test' };
    for (const host of ['localhost', '127.0.0.2', '[::1]', 'app.test', '192.0.2.1'])
      expect(wayTo(`https://${host}`, env, file), host).to.equal(undefined);
    expect(wayTo('https://alias.test', env, file, '192.0.2.1')).to.equal(undefined);
    expect(wayTo('https://a.test', { ...env, NO_PROXY: '*' })).to.equal(undefined);
  });

  it('warns of a variable that it cannot use and refuses such a setting, without the password', () => {
    const url = 'socks5://me:hunter2@one.test';
    const { config, warnings } = folder.load('', { HTTPS_PROXY: url });
    expect(config.outbound).not.to.have.property('https_proxy');
    for (const text of [warnings[0], folder.refusal(`outbound: { https_proxy: "${url}" }`)])
      expect(text)
        .to.match(/https_proxy.*expected a URL/i)
        .and.not.include('hunter2');
  });

  it("keeps a developer's own variables from the tests", () => {
    const root = new URL('../../', import.meta.url);
    const [first] = JSON.parse(readFileSync(new URL('.mocharc.json', root), 'utf8')).require;
    const env = { HTTPS_PROXY: ONE, http_proxy: ONE, ALL_PROXY: ONE, KEPT: '1' };
    const args = ['--import', first, '-p', 'Object.keys(process.env).join()'];
    const left = execFileSync(process.execPath, args, { env, cwd: fileURLToPath(root) });
    expect(String(left)).to.include('KEPT').and.not.match(/proxy/i);
  });
});
