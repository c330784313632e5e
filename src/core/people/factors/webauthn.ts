import { isIP } from 'node:net';
import type {
  AuthenticationResponseJSON,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
  RegistrationResponseJSON,
} from '@simplewebauthn/server';
import { MINUTE } from '../../../base/clock.js';
import { AppError } from '../../../base/errors.js';
import { digest } from '../../../base/hashing.js';
import { parseRate } from '../../../guard/throttle/rate.js';
import type { Account } from '../../../storage/contract/accounts.js';
import type { StateTable } from '../../../storage/contract/state.js';
import { limitsOf, networkOf, spend } from '../../platform/limits.js';
import type { Platform } from '../../platform/platform.js';
import { loginOf } from '../accounts/fields.js';
import type { Passkey } from './records.js';

const LIFETIME = 10 * MINUTE;
// Anybody can ask for a challenge, and each is stored.
const CHALLENGES_PER_ADDRESS = parseRate('300/m');
// EdDSA, ES256 and RS256. Named, so that a key made under one version of Node works under every other.
const ALGORITHMS = [-8, -7, -257];
const TRANSPORTS = ['ble', 'hybrid', 'internal', 'nfc', 'smart-card', 'usb'];

/** What a browser sends back from a ceremony. */
export interface Answer {
  /** The credential, as JSON. */
  credential: string;
  /** A secret of the browser that asked for the challenge. */
  browser: string;
}

export type NewKey = Pick<Passkey, 'credentialId' | 'publicKey' | 'counter' | 'transports' | 'synced'>;

export function passkeyRefused(cause?: unknown): AppError {
  return new AppError('passkey_refused', 400, 'The passkey was not accepted.', { cause });
}

function refuse(cause: unknown): never {
  throw passkeyRefused(cause);
}

/** The id, and the challenge that the answer claims to be for. The library checks the rest. */
export function readAnswer<T extends AuthenticationResponseJSON | RegistrationResponseJSON>(
  answer: Answer,
): { response: T; challenge: string } {
  try {
    const response = JSON.parse(answer.credential) as T;
    const clientData = Buffer.from(String(response.response.clientDataJSON), 'base64url').toString();
    const { challenge } = JSON.parse(clientData) as { challenge: unknown };
    if (typeof challenge === 'string' && typeof response.id === 'string') return { response, challenge };
  } catch {
    // The parser's message would quote what was sent.
  }
  throw passkeyRefused();
}

const descriptors = (passkeys: Passkey[]): { id: string; transports?: string[] }[] =>
  passkeys.map(({ credentialId, transports }) => ({ id: credentialId, transports }));

/** The two ceremonies. Both demand user verification, which is what makes a passkey two factors by itself. */
export class WebAuthn {
  /** A relying party's id must be a domain name. */
  readonly available: boolean;
  readonly #party: { expectedRPID: string; expectedOrigin: string };
  readonly #challenges: StateTable<true>;

  constructor(private readonly core: Pick<Platform, 'issuer' | 'config' | 'state' | 'clock' | 'origins'>) {
    const { hostname, origin } = new URL(core.issuer);
    this.available = !hostname.startsWith('[') && isIP(hostname) === 0;
    this.#party = { expectedRPID: hostname, expectedOrigin: origin };
    this.#challenges = core.state.table('passkey-challenge');
  }

  async creationOptions(
    account: Account,
    existing: Passkey[],
    browser: string,
  ): Promise<PublicKeyCredentialCreationOptionsJSON> {
    const { generateRegistrationOptions } = await import('@simplewebauthn/server');
    const options = await generateRegistrationOptions({
      rpName: this.core.config.branding.name,
      rpID: this.#party.expectedRPID,
      userID: new TextEncoder().encode(account.id),
      userName: loginOf(account),
      userDisplayName: account.profile.name ?? loginOf(account),
      timeout: LIFETIME / 2,
      excludeCredentials: descriptors(existing),
      authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
      supportedAlgorithmIDs: ALGORITHMS,
    });
    await this.#issue(`create ${account.id} ${browser} ${options.challenge}`);
    return options;
  }

  /** With no passkeys named, the browser offers any that it has for this server. */
  async requestOptions(allowed: Passkey[], browser: string): Promise<PublicKeyCredentialRequestOptionsJSON> {
    const { generateAuthenticationOptions } = await import('@simplewebauthn/server');
    const options = await generateAuthenticationOptions({
      rpID: this.#party.expectedRPID,
      allowCredentials: descriptors(allowed),
      timeout: LIFETIME / 2,
      userVerification: 'required',
    });
    await this.#issue(`get ${browser} ${options.challenge}`);
    return options;
  }

  async verifyCreation(account: Account, answer: Answer): Promise<NewKey> {
    const { response, challenge } = readAnswer<RegistrationResponseJSON>(answer);
    await this.#take(`create ${account.id} ${answer.browser} ${challenge}`);
    const { verifyRegistrationResponse } = await import('@simplewebauthn/server');
    const { registrationInfo } = await verifyRegistrationResponse({
      ...this.#party,
      response,
      expectedChallenge: challenge,
      requireUserVerification: true,
      supportedAlgorithmIDs: ALGORITHMS,
    }).catch(refuse);
    if (!registrationInfo) throw passkeyRefused();
    const { id, publicKey, counter, transports } = registrationInfo.credential;
    return {
      credentialId: id,
      publicKey: Buffer.from(publicKey).toString('base64url'),
      counter,
      transports: TRANSPORTS.filter((name) => Array.isArray(transports) && transports.includes(name)),
      synced: registrationInfo.credentialDeviceType === 'multiDevice',
    };
  }

  /** Gives the authenticator's new signature counter. */
  async verifyAssertion(passkey: Passkey, answer: Answer): Promise<number> {
    const { response, challenge } = readAnswer<AuthenticationResponseJSON>(answer);
    await this.#take(`get ${answer.browser} ${challenge}`);
    const { userHandle } = response.response;
    if (userHandle && userHandle !== Buffer.from(passkey.accountId).toString('base64url'))
      throw passkeyRefused();
    const { verifyAuthenticationResponse } = await import('@simplewebauthn/server');
    const { verified, authenticationInfo } = await verifyAuthenticationResponse({
      ...this.#party,
      response,
      expectedChallenge: challenge,
      requireUserVerification: true,
      credential: {
        id: passkey.credentialId,
        publicKey: new Uint8Array(Buffer.from(passkey.publicKey, 'base64url')),
        counter: passkey.counter,
      },
    }).catch(refuse);
    if (!verified) throw passkeyRefused();
    return authenticationInfo.newCounter;
  }

  async #issue(challenge: string): Promise<void> {
    const { state, clock, origins } = this.core;
    if (!this.available)
      throw new AppError('passkeys_unavailable', 400, 'Passkeys need an issuer with a domain name.');
    await spend(state.windows, limitsOf([`passkey:${networkOf(origins)}`, CHALLENGES_PER_ADDRESS]));
    await this.#challenges.put(digest(challenge), true, { expiresAt: clock.now() + LIFETIME });
  }

  async #take(challenge: string): Promise<void> {
    if (!(await this.#challenges.take(digest(challenge)))) throw passkeyRefused();
  }
}
