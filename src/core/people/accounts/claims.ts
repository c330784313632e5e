import { toSeconds } from '../../../base/clock.js';
import type { Resource } from '../../../config/resource.js';
import type { Account, PostalAddress } from '../../../storage/contract/accounts.js';

type Claims = Record<string, string | number | boolean | string[] | PostalAddress | undefined>;

/** OpenID Connect Core, 5.4, and `roles`. */
export const CLAIMS_BY_SCOPE = {
  profile: [
    'name',
    'given_name',
    'family_name',
    'middle_name',
    'nickname',
    'preferred_username',
    'profile',
    'picture',
    'website',
    'zoneinfo',
    'birthdate',
    'gender',
    'locale',
    'updated_at',
  ],
  email: ['email', 'email_verified'],
  phone: ['phone_number', 'phone_number_verified'],
  address: ['address'],
  roles: ['roles'],
};

/** Every claim about a person. The granted scopes decide which are shown. */
export function identityClaims(account: Account): Claims & { sub: string } {
  const { profile } = account;
  return {
    sub: account.id,
    name: profile.name,
    given_name: profile.givenName,
    family_name: profile.familyName,
    preferred_username: account.username ?? undefined,
    middle_name: profile.middleName,
    nickname: profile.nickname,
    picture: profile.picture,
    website: profile.website,
    profile: profile.profileUrl,
    zoneinfo: profile.zoneinfo,
    address: profile.address,
    birthdate: profile.birthday,
    gender: profile.gender,
    locale: profile.locale,
    updated_at: toSeconds(account.updatedAt),
    email: account.email ?? undefined,
    email_verified: account.email === null ? undefined : account.emailVerified,
    phone_number: profile.phone,
    phone_number_verified: profile.phone === undefined ? undefined : false,
    roles: account.roles,
  };
}

/**
 * simplejwt looks `user_id` up as a primary key, and answers 401 without one. The key of another source,
 * written `source:key`, would make it fail on the type or find somebody else's row.
 */
function simplejwtClaims({ externalId }: Account): Claims {
  return {
    token_type: 'access',
    ...(externalId !== null && !externalId.includes(':') && { user_id: externalId }),
  };
}

/** The extra claims that a resource asks for in its access tokens. */
export function accessTokenClaims(account: Account, resource: Resource): Claims {
  const known: Claims = {
    ...identityClaims(account),
    username: account.username ?? undefined,
    external_id: account.externalId ?? undefined,
  };
  return {
    ...Object.fromEntries(resource.claims.map((name) => [name, known[name]])),
    ...(resource.compat === 'simplejwt' && simplejwtClaims(account)),
  };
}
