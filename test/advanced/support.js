import { execFileSync } from 'node:child_process';
import { createHash, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { startTestServer } from '../support/server.js';

export async function keyPair(alg = 'ES256') {
  const pair = await generateKeyPair(alg, { extractable: true });
  return { ...pair, alg, jwk: await exportJWK(pair.publicKey) };
}

export function dpopProof({ privateKey, jwk, alg }, htm, htu, { token, ...claims } = {}) {
  const ath = token && createHash('sha256').update(token).digest('base64url');
  return new SignJWT({ htm, htu, ath, jti: crypto.randomUUID(), ...claims })
    .setProtectedHeader({ typ: 'dpop+jwt', alg, jwk })
    .setIssuedAt()
    .sign(privateKey);
}

export async function assertionBy({ privateKey, alg }, clientId, aud, lifetime = '1m') {
  const claims = { iss: clientId, sub: clientId, aud, jti: crypto.randomUUID() };
  return {
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await new SignJWT(claims)
      .setProtectedHeader({ alg })
      .setExpirationTime(lifetime)
      .sign(privateKey),
  };
}

/** A certificate made by openssl, self-signed unless `issuer` names an earlier one. */
export function certificate(folder, name, subject, { issuer, altName } = {}) {
  const args = [
    'req',
    '-x509',
    '-newkey',
    'ec',
    '-pkeyopt',
    'ec_paramgen_curve:P-256',
    '-nodes',
    '-days',
    '2',
    '-subj',
    subject,
    '-keyout',
    `${name}.key`,
    '-out',
    `${name}.pem`,
  ];
  if (issuer) args.push('-CA', `${issuer}.pem`, '-CAkey', `${issuer}.key`);
  if (altName) args.push('-addext', `subjectAltName=${altName}`);
  execFileSync('openssl', args, { cwd: folder, stdio: 'pipe' });
  const pem = readFileSync(join(folder, `${name}.pem`), 'utf8');
  const { raw, publicKey } = new X509Certificate(pem);
  return {
    pem,
    header: { 'client-cert': encodeURIComponent(pem) },
    thumbprint: createHash('sha256').update(raw).digest('base64url'),
    jwk: { ...publicKey.export({ format: 'jwk' }), x5c: [raw.toString('base64')] },
  };
}

/** Runs `work` with a second node on the server's stores. */
export async function withTwoNodes(server, settings, work) {
  const second = await startTestServer({ ...settings, issuer: server.issuer }, server);
  try {
    await work([server, second]);
  } finally {
    await second.stop();
  }
}
