import type { X509Certificate } from 'node:crypto';
import type { ClientAuthMethod, MTLSConfiguration } from 'oidc-provider';
import { AUTH_METHODS } from '../config/client-fields.js';
import { certificatesIn, missingForMtls } from '../config/protocol.js';
import type { Core } from '../core/core.js';
import { readCertificate } from '../guard/authenticate/certificate.js';
import { trustProxies } from '../http/client-address.js';
import type { Ctx } from './request.js';

export function authMethods({ config }: Core): ClientAuthMethod[] {
  return AUTH_METHODS.filter(
    (method) =>
      !missingForMtls(
        { token_endpoint_auth_method: method, tls_client_certificate_bound_access_tokens: false },
        config.mtls,
      ),
  );
}

function hasName(certificate: X509Certificate, property: string, expected: string): boolean {
  // Node writes a subject one part a line, the most general first. RFC 4514 has them the other way round.
  if (property.endsWith('subject_dn'))
    return certificate.subject.split('\n').reverse().join(',') === expected.replace(/(?<!\\), +/g, ',');
  if (property.endsWith('san_dns'))
    return certificate.checkHost(expected, { subject: 'never', wildcards: false }) !== undefined;
  // Node quotes and escapes a name that holds a comma, so none can pass for two.
  return certificate.subjectAltName?.split(', ').includes(`URI:${expected}`) ?? false;
}

/** RFC 8705. The proxy has seen the client hold the certificate's key. Who issued it is checked here. */
export function mutualTls({ config, clock }: Core): MTLSConfiguration {
  const { certificate_header: header, client_ca } = config.mtls;
  if (!header) return { enabled: false };
  const [proxies, authorities] = [trustProxies(config.trusted_proxies), certificatesIn(client_ca)];
  const getCertificate = (ctx: Ctx): X509Certificate | undefined =>
    proxies.sent(ctx.req) ? readCertificate(ctx.get(header)) : undefined;
  const isCurrent = ({ validFrom, validTo }: X509Certificate): boolean =>
    Date.parse(validFrom) <= clock.now() && clock.now() <= Date.parse(validTo);
  return {
    enabled: true,
    certificateBoundAccessTokens: true,
    selfSignedTlsClientAuth: true,
    tlsClientAuth: authorities.length > 0,
    getCertificate,
    certificateAuthorized(ctx) {
      const certificate = getCertificate(ctx);
      return authorities.some(
        (ca) =>
          certificate &&
          isCurrent(certificate) &&
          isCurrent(ca) &&
          certificate.checkIssued(ca) &&
          certificate.verify(ca.publicKey),
      );
    },
    certificateSubjectMatches(ctx, property, expected) {
      const certificate = getCertificate(ctx);
      return certificate !== undefined && hasName(certificate, property, expected);
    },
  };
}
