import { createPrivateKey, generateKeyPair } from 'node:crypto';
import { promisify } from 'node:util';
import type { JWK } from 'jose';
import { randomId } from '../../../base/random.js';
import type { SigningAlgorithm } from '../../../config/values.js';

export type SigningKey = JWK & { kid: string; alg: SigningAlgorithm; use: 'sig' };

const generate = promisify(generateKeyPair);
const publicKeyEncoding = { type: 'spki', format: 'pem' } as const;
const privateKeyEncoding = { type: 'pkcs8', format: 'pem' } as const;

function generatePem(alg: SigningAlgorithm): Promise<{ privateKey: string }> {
  if (alg === 'ES256') return generate('ec', { namedCurve: 'P-256', publicKeyEncoding, privateKeyEncoding });
  if (alg === 'EdDSA') return generate('ed25519', { publicKeyEncoding, privateKeyEncoding });
  return generate('rsa', { modulusLength: 2048, publicKeyEncoding, privateKeyEncoding });
}

/** By way of PEM, because exporting a JWK straight from a new key can deadlock Node 20. */
export async function generateSigningKey(alg: SigningAlgorithm): Promise<SigningKey> {
  const jwk = createPrivateKey((await generatePem(alg)).privateKey).export({ format: 'jwk' }) as JWK;
  return { ...jwk, kid: randomId(), alg, use: 'sig' };
}
