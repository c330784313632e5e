import { cannotImport, type RowFault } from './report.js';

/** Each field's other names, the preferred first. Case, spaces and punctuation are ignored. */
const SPELLINGS = {
  external_id: ['pk', 'id', 'user id'],
  username: ['login', 'login name'],
  email: ['email address', 'mail', 'user email'],
  email_verified: ['is email verified', 'email confirmed'],
  password_hash: ['password', 'hashed password', 'encrypted password', 'password digest', 'hash'],
  name: ['full name', 'display name'],
  given_name: ['first name', 'forename'],
  family_name: ['last name', 'surname'],
  roles: ['groups', 'role', 'group'],
  active: ['is active', 'enabled', 'is enabled', 'status'],
  disabled: ['is disabled', 'blocked', 'is blocked', 'banned', 'is banned', 'suspended', 'inactive'],
  superuser: ['is superuser'],
  staff: ['is staff'],
  created_at: ['date joined', 'joined', 'join date', 'joined at', 'created', 'date created'],
  phone: ['phone number', 'mobile'],
  birthday: ['birthdate', 'date of birth'],
  gender: [],
  locale: ['language'],
  about: ['bio'],
  middle_name: [],
  nickname: [],
  picture: ['picture url', 'avatar url', 'photo url', 'avatar'],
  website: ['homepage'],
  profile_url: [],
  zoneinfo: ['time zone'],
  address: ['postal address'],
  street_address: ['street'],
  locality: ['city', 'town'],
  region: ['province'],
  postal_code: ['postcode', 'zip code', 'zip'],
  country: [],
} satisfies Record<string, string[]>;

export type Field = keyof typeof SPELLINGS;
export type Values = Partial<Record<Field, unknown>>;

/** One person as a file has them. */
export interface Row {
  row: number;
  values: Values;
  fault?: RowFault;
  /** Only in a row that `users export` wrote. */
  exported?: { id: unknown; updatedAt: unknown };
}

/** A file that has been read through once and found readable. */
export interface Source {
  format: 'django' | 'csv' | 'json';
  total: number;
  /** Complete once the rows have been read. */
  ignored: Set<string>;
  /** In order, some at a time. */
  rows(): AsyncGenerator<Row[]>;
}

/** Which of a file's names gives each field. */
export type Columns = Map<Field, string>;

const FIELDS = Object.keys(SPELLINGS) as Field[];

export function plainName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

export function matchColumns(names: string[], chosen: Record<string, string> = {}): Columns {
  const unknown = Object.keys(chosen).find((field) => !Object.hasOwn(SPELLINGS, field));
  if (unknown !== undefined)
    throw cannotImport(`${unknown} is not a field; the fields are ${FIELDS.join(', ')}`);
  const byPlainName = new Map(names.map((name) => [plainName(name), name]));
  const taken = Object.values(chosen).map(plainName);
  const columns: Columns = new Map();
  for (const field of FIELDS) {
    const choice = chosen[field];
    const usual = [field, ...SPELLINGS[field]].map(plainName).filter((name) => !taken.includes(name));
    const found = (choice === undefined ? usual : [plainName(choice)]).find(
      (name) => name && byPlainName.has(name),
    );
    if (found) columns.set(field, byPlainName.get(found) ?? '');
  }
  return columns;
}

export function hasLogin(columns: Columns): boolean {
  return columns.has('email') || columns.has('username');
}

/** A mistyped choice would otherwise import everybody without that field. */
export function requireChosen(names: string[], chosen: Record<string, string> = {}): void {
  const missing = Object.values(chosen).find(
    (name) => name && !names.map(plainName).includes(plainName(name)),
  );
  if (missing) throw cannotImport(`the file has no field called ${missing}; it has ${names.join(', ')}`);
}

export function unusedNames(names: string[], columns: Columns): string[] {
  const used = new Set(columns.values());
  return names.filter((name) => name !== '' && !used.has(name));
}

export function valuesOf(columns: Columns, read: (name: string) => unknown): Values {
  const values: Values = {};
  for (const [field, name] of columns) values[field] = read(name);
  return values;
}
