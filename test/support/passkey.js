import { createHash, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';

// An authenticator whose key can be written to a file. WebAuthn Level 2, 6.1, has the flags and the layout.
const PRESENT_AND_VERIFIED = 0x05;
const HAS_CREDENTIAL = 0x40;

const sha256 = (data) => createHash('sha256').update(data).digest();
const text = (bytes) => Buffer.from(bytes).toString('base64url');

function ceremony(issuer, type, challenge, flags, ...rest) {
  const { origin, hostname } = new URL(issuer);
  return {
    clientData: Buffer.from(JSON.stringify({ type, challenge, origin })),
    authData: Buffer.concat([sha256(hostname), Buffer.of(flags, 0, 0, 0, 0), ...rest]),
  };
}

const credentialOf = (id, response) => JSON.stringify({ id, rawId: id, type: 'public-key', response });

/** Gives the `passkey` to keep, and the `credential` that a browser would send. */
export function createPasskey(issuer, { challenge }) {
  const id = randomBytes(16);
  const key = generateKeyPairSync('ed25519').privateKey.export({ format: 'jwk' });
  // RFC 9053, 7.2: an octet key pair, for EdDSA, on Ed25519.
  const cose = new Map([
    [1, 1],
    [3, -8],
    [-1, 6],
    [-2, new Uint8Array(Buffer.from(key.x, 'base64url'))],
  ]);
  const attested = [Buffer.alloc(16), Buffer.of(0, id.length), id, isoCBOR.encode(cose)];
  const flags = PRESENT_AND_VERIFIED | HAS_CREDENTIAL;
  const { clientData, authData } = ceremony(issuer, 'webauthn.create', challenge, flags, ...attested);
  const attestation = new Map([
    ['fmt', 'none'],
    ['attStmt', new Map()],
    ['authData', new Uint8Array(authData)],
  ]);
  return {
    passkey: { id: text(id), key },
    credential: credentialOf(text(id), {
      clientDataJSON: text(clientData),
      attestationObject: text(isoCBOR.encode(attestation)),
    }),
  };
}

/** The credential that a browser would send to sign in. */
export function assertPasskey(issuer, { id, key }, { challenge }) {
  const { clientData, authData } = ceremony(issuer, 'webauthn.get', challenge, PRESENT_AND_VERIFIED);
  const signature = sign(null, Buffer.concat([authData, sha256(clientData)]), { key, format: 'jwk' });
  return credentialOf(id, {
    clientDataJSON: text(clientData),
    authenticatorData: text(authData),
    signature: text(signature),
  });
}
