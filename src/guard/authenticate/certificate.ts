import { hash, X509Certificate } from 'node:crypto';
import proxyAddr from 'proxy-addr';
import type { GuardRequest } from '../access.js';
import { demandNames } from '../options.js';

/** Gives the client's certificate: DER, or PEM or base64 as proxies write them. */
export type CertificateSource = (request: GuardRequest) => string | Uint8Array | undefined;

/** A certificate is public, so a header that holds one proves something only if our own proxy set it. */
export function certificateFromProxy(header: string, trustedProxies: readonly string[]): CertificateSource {
  demandNames([header], 'the header of certificateFromProxy');
  demandNames(trustedProxies ?? [], 'the list of proxies of certificateFromProxy');
  const isTrusted = proxyAddr.compile([...trustedProxies]);
  return ({ headers, peerAddress }) => {
    const value = headers[header.toLowerCase()];
    return typeof value === 'string' && isTrusted(peerAddress, 0) ? value : undefined;
  };
}

function toDer(text: string): Buffer {
  const plain = decodeURIComponent(text);
  const [, base64 = plain] = /-----BEGIN CERTIFICATE-----([^-]*)/.exec(plain) ?? [];
  return Buffer.from(base64.replace(/[\s:]/g, ''), 'base64');
}

/** Undefined if it is not a certificate. */
export function readCertificate(given: ReturnType<CertificateSource>): X509Certificate | undefined {
  if (!given) return undefined;
  try {
    return new X509Certificate(typeof given === 'string' ? toDer(given) : given);
  } catch {
    return undefined;
  }
}

/** RFC 8705, section 3.1. */
export function thumbprintOf(given: ReturnType<CertificateSource>): string | undefined {
  const certificate = readCertificate(given);
  return certificate && hash('sha256', certificate.raw, 'base64url');
}
