import { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import type { ClientSettings } from './client.js';
import { forwardProxySettings } from './forward-proxy.js';
import { hostName, network } from './values.js';

export function certificatesIn(pem = ''): X509Certificate[] {
  return (pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []).map(
    (one) => new X509Certificate(one),
  );
}

function holdsCertificates(pem: string): boolean {
  try {
    return certificatesIn(pem).length > 0;
  } catch {
    return false;
  }
}

const mtls = z.strictObject({
  certificate_header: z
    .string()
    .regex(/^[\w-]{1,100}$/, "expected a header's name")
    .optional()
    .describe("Turns mutual TLS on: the header in which a trusted proxy passes the client's certificate."),
  client_ca: z
    .string()
    .refine(holdsCertificates, 'expected certificates in PEM')
    .optional()
    .describe('For `tls_client_auth`: the authorities that issue client certificates, in PEM.'),
});

const dpop = z.strictObject({
  require_nonce: z
    .boolean()
    .default(false)
    .describe('Whether a DPoP proof must hold a nonce from this server.'),
});

const outbound = z.strictObject({
  allow_private: z
    .array(
      z
        .string()
        .refine(
          (text) => hostName.safeParse(text).success || network.safeParse(text).success,
          'expected a host name, an address or a range such as 10.0.0.0/8',
        ),
    )
    .default([])
    .describe(
      'Private hosts, IP addresses or ranges that the URLs of clients and webhooks may lead the server to. By default there are none.',
    ),
  max_backlog: z
    .int()
    .min(1)
    .max(100_000)
    .default(10_000)
    .describe('How many messages may wait for one webhook, one receiver of logouts, or the mail server.'),
  ...forwardProxySettings,
});

export const protocolSettings = {
  mtls: mtls.prefault({}),
  dpop: dpop.prefault({}),
  outbound: outbound.prefault({}),
};

/** What a client's use of certificates needs of the server, if anything is lacking. */
export function missingForMtls(
  client: Pick<ClientSettings, 'token_endpoint_auth_method' | 'tls_client_certificate_bound_access_tokens'>,
  settings: z.output<typeof mtls>,
): string | undefined {
  const method = client.token_endpoint_auth_method;
  if (!method.includes('tls') && !client.tls_client_certificate_bound_access_tokens) return undefined;
  if (!settings.certificate_header) return 'mutual TLS needs the setting mtls.certificate_header';
  return method === 'tls_client_auth' && !settings.client_ca
    ? 'tls_client_auth needs the setting mtls.client_ca'
    : undefined;
}
