import { domainToASCII } from 'node:url';
import type { Upstream } from '../../../config/upstream.js';
import { isTrue, type Identity } from './connector.js';
import { upstreamFault } from './errors.js';

const GMAIL = 'gmail.com';
/** The tenant of all personal Microsoft accounts. */
const CONSUMERS = '9188040d-6c67-4c5b-b112-36a304b66dad';

const textOf = (claim: unknown): string => (typeof claim === 'string' ? claim.toLowerCase() : '');

/**
 * Reads the organisation from a signed ID token. An address alone shows nothing: anybody can open a personal account
 * under a work address and keep it after leaving, and a tenant's administrator can type any address.
 */
export function organisationOf(
  { preset }: Upstream,
  claims: Record<string, unknown>,
): Pick<Identity, 'domain' | 'tenant'> {
  const ofAddress = domainToASCII(/^[^@]+@([^@/\\?#]+)$/.exec(textOf(claims['email']))?.[1] ?? '');
  if (preset === 'google') {
    const isGmail = ofAddress === GMAIL && isTrue(claims['email_verified']);
    return { domain: domainToASCII(textOf(claims['hd'])) || (isGmail ? GMAIL : undefined) };
  }
  if (preset !== 'microsoft') return {};
  const tenant = textOf(claims['tid']) || undefined;
  const owned = isTrue(claims['xms_edov']) && tenant !== undefined && tenant !== CONSUMERS;
  return { tenant, domain: (owned && ofAddress) || undefined };
}

/** Narrows Google's account chooser. The browser can drop it, so it protects nothing. */
export function domainHint({ preset, domains }: Upstream): string | undefined {
  if (preset !== 'google' || !domains || domains.includes(GMAIL)) return undefined;
  return domains.length === 1 ? domains[0] : '*';
}

export function requireAdmitted(upstream: Upstream, { domain, tenant }: Identity): void {
  for (const [key, value] of [
    ['tenants', tenant],
    ['domains', domain],
  ] as const) {
    if (upstream[key]?.includes(value ?? '') !== false) continue;
    const said = value ? `${value} is not listed` : 'the ID token vouches for none';
    throw upstreamFault(
      'not_admitted',
      upstream,
      new Error(`${key} of the upstream ${upstream.id}: ${said}`),
    );
  }
}
