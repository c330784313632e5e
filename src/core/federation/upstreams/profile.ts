import type { Profile } from '../../../storage/contract/accounts.js';
import { filledParts } from '../../people/accounts/postal-address.js';
import { soundProfile } from '../../people/accounts/profile.js';

/** What a new account takes from an upstream's claims (OpenID Connect Core, 5.1). A bad value is left out. */
export function profileFromClaims(claims: Record<string, unknown>): Profile {
  const { given_name, family_name, middle_name, nickname, picture, website, profile, zoneinfo, address } =
    claims;
  return soundProfile({
    ...{ given_name, family_name, middle_name, nickname, picture, website, zoneinfo },
    profile_url: profile,
    address: address ? filledParts(address) : undefined,
  });
}
