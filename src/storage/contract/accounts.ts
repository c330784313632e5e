import type { Page, PageRequest } from './page.js';
import type { CarriedJob } from './records.js';

/** OpenID Connect Core, 5.1.1, with its names. */
export type PostalAddress = Partial<
  Record<'formatted' | 'street_address' | 'locality' | 'region' | 'postal_code' | 'country', string>
>;

export interface Profile {
  name?: string;
  givenName?: string;
  familyName?: string;
  phone?: string;
  birthday?: string;
  gender?: string;
  locale?: string;
  about?: string;
  middleName?: string;
  nickname?: string;
  picture?: string;
  website?: string;
  profileUrl?: string;
  zoneinfo?: string;
  address?: PostalAddress;
}

export interface Account {
  /** Random and permanent: the `sub` of its tokens. */
  id: string;
  email: string | null;
  emailVerified: boolean;
  username: string | null;
  /** The account's key in the system that it was imported from. */
  externalId: string | null;
  passwordHash: string | null;
  roles: string[];
  status: 'active' | 'disabled';
  /** Sessions and grants copy this value and hold only while it is unchanged. */
  stamp: string;
  /** The marks of credentials that were removed. A session or a grant that rests on one has ended. */
  withdrawn?: string[];
  /** Sign-ins with no second factor hold only while this stamp is theirs, or if they are of the `spared` session. */
  singleFactor?: { stamp: string; spared?: string };
  /** Whether a passkey is asked for after the password or an upstream. */
  asksForPasskey?: boolean;
  /** Whether the operator has vouched for it, by an import or a role. Version 0.1.0 did not record this. */
  vouched?: boolean;
  profile: Profile;
  createdAt: number;
  updatedAt: number;
}

/** No two accounts share one of these. Any number may have none. */
export type UniqueField = 'id' | 'email' | 'username' | 'externalId';

export type AccountChanges = Partial<Omit<Account, 'id' | 'createdAt'>>;

export type UpdateResult =
  | { outcome: 'updated'; account: Account }
  | { outcome: 'taken'; field: UniqueField }
  | { outcome: 'missing' };

export interface AccountQuery extends PageRequest {
  /** The start of an email, a username or a profile's name, compared by `foldName`. Never a pattern. */
  search?: string;
  role?: string;
  status?: Account['status'];
}

/** The form in which emails and usernames are compared. Stored indexes hold it, so it is part of the format. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase();
}

export interface AccountStore {
  /** Stores the account whole or not at all. Returns a field that another account holds, if one does. */
  insert(account: Account, job?: CarriedJob): Promise<UniqueField | undefined>;
  /** `insert` for each account in order, with the cost of one write. */
  insertMany(accounts: readonly Account[]): Promise<(UniqueField | undefined)[]>;
  /** Frees what the store has set aside for `insertMany`. A process that goes on running calls it after the last. */
  endInsertingMany(): Promise<void>;
  /** Emails and usernames are compared by `foldName`; ids exactly. */
  find(field: UniqueField, value: string): Promise<Account | undefined>;
  /** Sets the given fields and no others. With `expected`, an account that differs counts as missing. */
  update(
    id: string,
    changes: AccountChanges,
    expected?: Partial<Pick<Account, 'passwordHash' | 'stamp'>>,
    job?: CarriedJob,
  ): Promise<UpdateResult>;
  delete(id: string, job?: CarriedJob): Promise<boolean>;
  /**
   * Newest first; with `search`, in some stable order. Each account appears once. A page costs no full scan, so
   * with several filters, or late in a long search, one may be short or empty.
   * Only a null `next` marks the end.
   */
  list(query: AccountQuery): Promise<Page<Account>>;
  count(): Promise<number>;
}
