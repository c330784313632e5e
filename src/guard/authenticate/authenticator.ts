import type { Awaitable, GuardRequest, Principal } from '../access.js';
import { errorDescription } from '../error-description.js';
import type { Refusal } from '../refusal.js';

export interface Challenge {
  scheme: string;
  parameters?: Record<string, string>;
}

export interface AuthenticationContext {
  /** Milliseconds since the epoch, by the guard's clock. */
  now(): number;
  /** Declines credentials that a later authenticator may know. If none does, `refusal` is the answer. */
  decline(refusal: Refusal): undefined;
  /** True for only one request in any `periodMs`, across all processes that share the guard's store. */
  isFirstUse(key: string, periodMs: number): Promise<boolean>;
}

export interface Authenticator {
  /** Gives a principal, declines by giving undefined, or rejects by throwing a `Refusal`. */
  authenticate(request: GuardRequest, context: AuthenticationContext): Awaitable<Principal | undefined>;
  /** For `WWW-Authenticate`. Default: `Bearer`. */
  challenges?: readonly Challenge[];
  /** Its share of the protected resource metadata. */
  metadata?: { resource?: string; authorization_servers?: string[]; [member: string]: unknown };
}

const quoted = (text: string): string => `"${text.replace(/[^\x20-\x7E]|["\\]/g, '')}"`;

/** The `WWW-Authenticate` header for a refusal: one challenge for each scheme, the error in one of them. */
export function challengeHeader(
  authenticators: readonly Authenticator[],
  refusal: Refusal,
  common: Record<string, string | undefined>,
): string {
  const all = authenticators.flatMap(({ challenges = [{ scheme: 'Bearer' }] }) => challenges);
  const offered = all.filter(
    ({ scheme }, index) => all.findIndex((other) => other.scheme === scheme) === index,
  );
  const { scheme: used, ...error } = refusal.challenge ?? {};
  const faulted = offered.find(({ scheme }) => scheme.toLowerCase() === used?.toLowerCase()) ?? offered[0];
  const challenges = offered.map((challenge) => {
    const fault = refusal.challenge &&
      challenge === faulted && { ...error, error_description: errorDescription(refusal.message) };
    const parameters = Object.entries<string | undefined>({ ...common, ...challenge.parameters, ...fault });
    const written = parameters.flatMap(([name, value]) => (value ? [`${name}=${quoted(value)}`] : []));
    return `${challenge.scheme} ${written.join(', ')}`;
  });
  return challenges.join(', ');
}
