import type { Configuration } from 'openid-client';
import { newEmail, personName } from '../accounts/fields.js';

/** Who an upstream says that somebody is. */
export interface Identity {
  issuer: string;
  subject: string;
  /** What the person would recognise it by. */
  label: string;
  name?: string;
  email?: string;
  emailVerified: boolean;
  /** When they last proved it to the upstream, in milliseconds, if it says. */
  authTime?: number;
}

/** The secrets of one trip to an upstream. */
export interface Checks {
  state: string;
  nonce: string;
  verifier: string;
}

/** What differs from one kind of upstream to another. */
export interface Connector {
  configure(): Promise<Configuration>;
  /** For the authorization request. `maxAge` is the oldest sign-in there that will do, in seconds. */
  parameters(nonce: string, maxAge: number | undefined): Record<string, string>;
  identify(configuration: Configuration, callback: URL, checks: Checks): Promise<Identity>;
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
