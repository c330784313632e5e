import { ADMIN_ROLE } from '../../../config/values.js';
import type { Account } from '../../../storage/contract/accounts.js';
import { roles as rolesSchema } from '../../people/accounts/fields.js';
import { IMPORTED } from '../../people/accounts/ways-in.js';
import { readHash, type Argon2Cost } from '../../people/passwords/formats.js';
import {
  canonicalAddress,
  inQuotes,
  isAddress,
  isLookAlike,
  withoutQuotes,
} from '../../platform/mail/addresses.js';
import type { Row } from './columns.js';
import { profileOf } from './profile.js';
import type { ImportOptions, RowFault } from './report.js';
import { quoted, RowReader } from './row-reader.js';
import { readList, readTime } from './values.js';

/** The account that a row would become. */
export interface Candidate {
  row: number;
  account: Account;
  /** Whether the row gave the account's id and its time of creation. */
  hasId: boolean;
  hasDate: boolean;
  warnings: string[];
  fault?: RowFault;
}

interface Context {
  options: ImportOptions;
  own: Argon2Cost;
  now: number;
  newId: () => string;
}

const LOOK_ALIKE = 'has full-width, invisible or other look-alike characters';

function emailOf(reader: RowReader, isExport: boolean): string | null {
  const email = reader.text('email');
  if (email === undefined) return null;
  const canonical = canonicalAddress(email);
  if (canonical) return canonical;
  // An export's accounts all come back. In quotes, a look-alike is in nobody's way.
  if (isExport && isAddress(withoutQuotes(email))) return isLookAlike(email) ? inQuotes(email) : email;
  const fault = isAddress(email) && isLookAlike(email) ? LOOK_ALIKE : 'is not an address';
  if (reader.options.dropBadEmails) reader.warnings.push(`an email that ${fault} is left out`);
  else reader.refuse(`email ${quoted(email)} ${fault}; --drop-bad-emails leaves it out`);
  return null;
}

/** Wider than the rule for new usernames: people must be able to type the one that they know. */
function lineOf(reader: RowReader, field: 'username' | 'external_id'): string | null {
  const text = reader.text(field) ?? null;
  if (text !== null && !/^[^\p{Cc}\p{Cs}]{1,254}$/u.test(text))
    reader.refuse(`${field} must be one line of up to 254 characters`);
  return text;
}

function externalIdOf(reader: RowReader): string | null {
  // pandas writes whole numbers so once a column has a gap.
  const key = lineOf(reader, 'external_id')?.replace(/^(\d+)\.00?$/, '$1') ?? null;
  if (key !== null && /^\d+[.,](0+|\d+E\+\d+|\d{3})$/i.test(key))
    reader.refuse(`the key ${quoted(key)} has been reformatted as a number; save that column as text`);
  return key !== null && reader.options.source ? `${reader.options.source}:${key}` : key;
}

function hashOf(reader: RowReader, own: Argon2Cost): string | null {
  const hash = reader.text('password_hash');
  // Django's mark for an unusable password.
  if (hash === undefined || hash.startsWith('!')) return null;
  const reading = readHash(hash, own);
  if ('fault' in reading) reader.refuse(`the password ${reading.fault}`, 'bad_hash');
  return hash;
}

function rolesOf(reader: RowReader, isExport: boolean): string[] {
  const { keepAdminRole, superusersAsAdmins, staffRole } = reader.options;
  const listed = rolesSchema.safeParse(readList(reader.values.roles));
  if (!listed.success) reader.refuse('roles must be up to 200 names, each one line of up to 150 characters');
  const roles = new Set(listed.data);
  if (!isExport && !keepAdminRole && roles.delete(ADMIN_ROLE))
    reader.warnings.push(
      'the group or role admin is left out; --keep-admin-role makes administrators of its holders',
    );
  if (reader.flag('superuser')) {
    if (superusersAsAdmins) roles.add(ADMIN_ROLE);
    else reader.warnings.push('a superuser is not made an administrator without --superusers-as-admins');
  }
  if (staffRole && reader.flag('staff')) roles.add(staffRole);
  return [...roles];
}

function idOf(reader: RowReader, id: unknown): string {
  if (typeof id === 'string' && /^[\w-]{1,64}$/.test(id)) return id;
  return reader.refuse('id must be up to 64 letters and digits') ?? '';
}

export function toCandidate(source: Row, { options, own, now, newId }: Context): Candidate {
  const { row, values, exported } = source;
  const reader = new RowReader(values, options);
  reader.fault = source.fault;
  const [email, username] = [emailOf(reader, exported !== undefined), lineOf(reader, 'username')];
  if (!exported && username && isAddress(username) && isLookAlike(username))
    reader.refuse(`username ${quoted(username)} is an address that ${LOOK_ALIKE}`);
  if (email === null && username === null) reader.refuse('has neither an email nor a username');
  const createdAt = reader.time('created_at');
  const account: Account = {
    id: exported ? idOf(reader, exported.id) : newId(),
    email,
    emailVerified: email !== null && (reader.flag('email_verified') ?? options.emailsVerified ?? false),
    username,
    externalId: externalIdOf(reader),
    vouched: true,
    passwordHash: hashOf(reader, own),
    roles: rolesOf(reader, exported !== undefined),
    status: reader.flag('active') === false || reader.flag('disabled') ? 'disabled' : 'active',
    stamp: IMPORTED + newId(),
    profile: profileOf(reader, exported !== undefined),
    createdAt: createdAt ?? now,
    updatedAt: readTime(typeof exported?.updatedAt === 'string' ? exported.updatedAt : '', undefined) ?? now,
  };
  const { warnings, fault } = reader;
  return { row, account, hasId: exported !== undefined, hasDate: createdAt !== undefined, warnings, fault };
}
