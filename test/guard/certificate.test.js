import { generateKeyPairSync, hash, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer, get } from 'node:https';
import { expect } from 'chai';
import express from 'express';
import { certificateFromProxy, expressGuard } from 'sallyport/guard';
import { closeServers, listen } from './api.js';
import { startIssuer } from './issuer.js';

/** A DER element, of up to 255 bytes. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part, 'hex')));
  return Buffer.concat([
    Buffer.from(body.length < 128 ? [tag, body.length] : [tag, 0x81, body.length]),
    body,
  ]);
}

/** A binding rests on the key alone (RFC 8705, section 2.2), so the certificate's signature is left blank. */
function newCertificate() {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  const [algorithm, name] = ['300506032b6570', '300c310a300806035504030c0161'];
  const date = der(0x17, Buffer.from('300101000000Z'));
  const spki = publicKey.export({ type: 'spki', format: 'der' });
  const content = der(0x30, '020101', algorithm, name, der(0x30, date, date), name, spki);
  const certificate = new X509Certificate(der(0x30, content, algorithm, der(0x03, Buffer.alloc(65))));
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  return { key, cert: certificate.toString(), raw: certificate.raw };
}

for (const kind of ['jwt', 'introspection']) {
  describe(`a certificate-bound token at the guard's ${kind} authenticator`, () => {
    const [own, other] = [newCertificate(), newCertificate()];
    let issuer, token;
    beforeEach(async () => {
      issuer = await startIssuer();
      token = await issuer.token({ cnf: { 'x5t#S256': hash('sha256', own.raw, 'base64url') } });
    });
    afterEach(closeServers);

    const behind = (proxy) =>
      issuer.api(issuer[kind]({ certificate: certificateFromProxy('Client-Cert', [proxy]) }));
    const sending = (value) => ({ token, headers: { 'client-cert': value } });

    it('is taken only over a connection made with that certificate', async () => {
      const app = express().use(expressGuard(issuer.options(issuer[kind]()))(), (req, res) => res.end());
      const url = await listen(createServer({ ...other, requestCert: true, rejectUnauthorized: false }, app));
      async function statusWith(identity) {
        const options = {
          ...identity,
          headers: { authorization: `Bearer ${token}` },
          rejectUnauthorized: false,
        };
        const [response] = await once(
          get(url.replace('http', 'https'), { ...options, agent: false }),
          'response',
        );
        return response.resume().statusCode;
      }
      expect([await statusWith(own), await statusWith(other), await statusWith({})]).to.eql([200, 401, 401]);
    });

    it("is taken with a trusted proxy's header, in each way that proxies write it", async () => {
      const [api, base64] = [await behind('127.0.0.1'), own.raw.toString('base64')];
      for (const value of [
        encodeURIComponent(own.cert),
        own.cert.replaceAll('\n', ' '),
        base64,
        `:${base64}:`,
      ]) {
        expect(await api.status('/', sending(value))).to.equal(200);
      }
      for (const value of [encodeURIComponent(other.cert), '', '%', '(null)']) {
        expect(await api.status('/', sending(value))).to.equal(401);
      }
    });

    it('is refused when the header comes from anyone else', async () => {
      for (const api of [await behind('10.0.0.0/8'), await issuer.api(issuer[kind]())]) {
        expect(await api.status('/', sending(encodeURIComponent(own.cert)))).to.equal(401);
      }
    });
  });
}
