import type { Configuration } from 'openid-client';
import type { Profile } from '../../../storage/contract/accounts.js';
import { newEmail, personName } from '../../people/accounts/fields.js';
import type { Platform } from '../../platform/platform.js';

/** Who an upstream says that somebody is. */
export interface Identity {
  issuer: string;
  subject: string;
  /** What the person would recognise it by. */
  label: string;
  name?: string;
  email?: string;
  emailVerified: boolean;
  /** The organisation's domain and tenant, as far as the upstream vouches for them. */
  domain?: string;
  tenant?: string;
  /** What a new account starts with, besides its name. */
  profile?: Profile;
  /** When they last proved it to the upstream, in milliseconds, if it says. */
  authTime?: number;
}

/** The secrets of one trip to an upstream. */
export interface Checks {
  state: string;
  nonce: string;
  verifier: string;
}

/** What an upstream is asked for besides a sign-in. */
export interface Wishes {
  /** The oldest sign-in there that will do, in seconds. */
  maxAge?: number;
  /** The `prompt` with which to let the person pick another account. */
  choose?: 'select_account' | 'login';
  loginHint?: string;
  uiLocales?: string;
}

export type ConnectorParts = Pick<Platform, 'clock' | 'proxy'>;

/** What differs from one kind of upstream to another. */
export interface Connector {
  configure(): Promise<Configuration>;
  /** For the authorization request. Those without a value are left out. */
  parameters(nonce: string, wishes: Wishes, configuration: Configuration): Record<string, string | undefined>;
  identify(configuration: Configuration, callback: URL, checks: Checks): Promise<Identity>;
}

/** Providers write true in several ways: Apple as `"true"`, Entra as `"1"`. */
export function isTrue(claim: unknown): boolean {
  return claim === true || claim === 1 || (typeof claim === 'string' && /^(true|1)$/i.test(claim));
}

/** Keeps of an upstream's words only what would be accepted from a person. */
export function describePerson(
  subject: string,
  said: { email: unknown; verified: boolean; name: unknown; handle: unknown },
): Omit<Identity, 'issuer'> {
  const address = newEmail.safeParse(said.email).data;
  const name = personName.safeParse(said.name).data;
  const handle = personName.safeParse(said.handle).data;
  const emailVerified = address !== undefined && said.verified;
  const label = (emailVerified ? address : undefined) ?? handle ?? address ?? name ?? subject;
  return { subject, label, name, email: address, emailVerified };
}
