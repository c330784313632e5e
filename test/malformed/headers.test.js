import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { rootCertificates } from 'node:tls';
import { expect } from 'chai';
import { readCertificate } from '../../dist/guard/authenticate/certificate.js';
import { findToken } from '../../dist/guard/authenticate/find-token.js';
import { splitTarget } from '../../dist/guard/request.js';
import { acceptVersions, pathVersions, queryVersions } from '../../dist/guard/version/versions.js';
import { trustProxies } from '../../dist/http/client-address.js';
import { checkText, unlessRefused } from './support.js';

describe('a malformed header', () => {
  for (const [name, samples] of Object.entries({
    authorization: ['Bearer abc.def-ghi==', 'dpop  \tabc'],
    cookie: ['a=b; token="abc.def"; c=d', 'token=abc'],
  })) {
    it(`gives the guard a well-formed token from ${name}, or none`, () =>
      checkText(samples, async (text) => {
        const request = { method: 'GET', headers: { [name]: text } };
        const found = await unlessRefused(['invalid_token'], () => findToken(request, { cookie: 'token' }));
        if (!found) return;
        expect(found.token).to.match(/^[\w.~+/-]+=*$/);
        expect(text).to.include(found.token);
      }));
  }

  const allowed = ['v1', 'v2'];
  for (const [place, versioning, sample, requestOf] of [
    [
      'Accept',
      acceptVersions,
      'a/b; version="v2"; q=0.5, */*;version=v3',
      (accept) => ({ headers: { accept } }),
    ],
    [
      'the path',
      pathVersions,
      'http://api.example/v2/v1.0_1?a',
      (url) => ({ params: {}, ...splitTarget(url) }),
    ],
    ['the query', queryVersions, '/orders?version=v2&a=%20#b', splitTarget],
  ]) {
    it(`names an allowed version in ${place}, or is refused`, () => {
      const { determine } = versioning({ allowed });
      expect(determine(requestOf(sample))).to.equal('v2');
      return checkText(
        [sample],
        async (text) =>
          expect(await unlessRefused(['unknown_version'], () => determine(requestOf(text)))).to.be.oneOf([
            ...allowed,
            undefined,
          ]),
        { long: 10 },
      );
    });
  }

  it('is a whole certificate, or none', () => {
    const [pem] = rootCertificates;
    const { raw } = new X509Certificate(pem);
    const samples = [encodeURIComponent(pem), pem.replaceAll('\n', ' '), `:${raw.toString('base64')}:`];
    for (const sample of samples) expect(readCertificate(sample).raw).to.eql(raw);
    expect(readCertificate('-----BEGIN CERTIFICATE-----'.repeat(50_000))).to.equal(undefined);
    return checkText(samples, (text) => {
      const certificate = readCertificate(text);
      if (certificate) expect(certificate.fingerprint256).to.have.length(95);
    });
  });

  it('gives an address from X-Forwarded-For, and never other text', () => {
    const proxies = trustProxies(['10.0.0.0/8']);
    return checkText(
      ['192.0.2.1:80, 10.0.0.2', '[2001:db8::1]:443', '::ffff:192.0.2.1'],
      (text) => {
        const request = { socket: { remoteAddress: '10.0.0.1' }, headers: { 'x-forwarded-for': text } };
        expect(isIP(proxies.clientAddress(request))).to.be.oneOf([4, 6]);
      },
      { long: 10 },
    );
  });
});
