import type Provider from 'oidc-provider';

// @ts-expect-error The library has no types for its internals.
import internalsOf from 'oidc-provider/lib/helpers/weak_cache.js';
import { type Keyring } from '../base/keyring.js';

interface Nonces {
  checkChallenge(nonce: string): boolean;
}

/** The library takes one secret for nonces. A client that met two nodes in turn would be refused by each. */
export function acceptPreviousNonces({ previous }: Keyring, provider: Provider): void {
  if (previous.length === 0) return;
  const { DPoPNonces: nonces } = (internalsOf as (of: Provider) => { DPoPNonces: Nonces })(provider);
  const Challenges = nonces.constructor as new (secret: Buffer, info: string) => Nonces;
  const earlier = previous.map((keys) => new Challenges(Buffer.from(keys.key('dpop-nonce')), 'DPoP'));
  const isCurrent = nonces.checkChallenge.bind(nonces);
  nonces.checkChallenge = (nonce) => isCurrent(nonce) || earlier.some((one) => one.checkChallenge(nonce));
}
