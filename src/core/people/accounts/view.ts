import type { Account, PostalAddress } from '../../../storage/contract/accounts.js';

export interface AccountView {
  id: string;
  email: string | null;
  email_verified: boolean;
  username: string | null;
  name: string | null;
  given_name: string | null;
  family_name: string | null;
  phone: string | null;
  birthday: string | null;
  gender: string | null;
  locale: string | null;
  about: string | null;
  middle_name: string | null;
  nickname: string | null;
  picture: string | null;
  website: string | null;
  profile_url: string | null;
  zoneinfo: string | null;
  address: PostalAddress | null;
  roles: string[];
  status: Account['status'];
  external_id: string | null;
  has_password: boolean;
  created_at: string;
  updated_at: string;
}

/** An account as programs see it. It holds no hash and no stamp. */
export function accountView(account: Account): AccountView {
  const { profile } = account;
  return {
    id: account.id,
    email: account.email,
    email_verified: account.emailVerified,
    username: account.username,
    name: profile.name ?? null,
    given_name: profile.givenName ?? null,
    family_name: profile.familyName ?? null,
    phone: profile.phone ?? null,
    birthday: profile.birthday ?? null,
    gender: profile.gender ?? null,
    locale: profile.locale ?? null,
    about: profile.about ?? null,
    middle_name: profile.middleName ?? null,
    nickname: profile.nickname ?? null,
    picture: profile.picture ?? null,
    website: profile.website ?? null,
    profile_url: profile.profileUrl ?? null,
    zoneinfo: profile.zoneinfo ?? null,
    address: profile.address ?? null,
    roles: account.roles,
    status: account.status,
    external_id: account.externalId,
    has_password: account.passwordHash !== null,
    created_at: new Date(account.createdAt).toISOString(),
    updated_at: new Date(account.updatedAt).toISOString(),
  };
}
