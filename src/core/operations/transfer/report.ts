import { AppError } from '../../../base/errors.js';

export interface ImportOptions {
  dryRun?: boolean;
  /** For a file that is neither UTF-8 nor UTF-16. */
  encoding?: string;
  dateOrder?: 'dmy' | 'mdy';
  /** Django's label for the user model, where a dump holds several that look like one. */
  model?: string;
  /** Our field's name to the file's. An empty name leaves the field out. */
  fields?: Record<string, string>;
  /** Keys become `source:key`, apart from those of other systems. */
  source?: string;
  superusersAsAdmins?: boolean;
  keepAdminRole?: boolean;
  staffRole?: string;
  emailsVerified?: boolean;
  dropBadEmails?: boolean;
  /** First called once the whole file has been found readable. */
  onProgress?: (done: number, total: number) => void;
}

export interface RowProblem {
  /** The line in CSV and JSON Lines; the position, from 1, in a JSON array. */
  row: number;
  /** The row's username or email. */
  user?: string;
  code: 'unreadable' | 'invalid' | 'bad_hash' | 'duplicate' | 'collision';
  message: string;
}

/** Something that was left out or kept as it was, in rows that did not fail. */
export interface ImportWarning {
  message: string;
  count: number;
  /** The first ten. */
  rows: number[];
}

export interface ImportReport {
  format: 'django' | 'csv' | 'json';
  dry_run: boolean;
  /** The sum of `created`, `unchanged` and `failed`. */
  total: number;
  created: number;
  unchanged: number;
  failed: number;
  /** Among those created. */
  administrators: number;
  without_password: number;
  ignored_fields: string[];
  /** Up to 100,000; `failed` counts them all. */
  problems: RowProblem[];
  warnings: ImportWarning[];
}

/** Keeps one row out. Not an Error, as a file may have a million and each would record a stack. */
export class RowFault {
  constructor(
    readonly code: RowProblem['code'],
    readonly message: string,
  ) {}
}

/** Keeps the whole file out. */
export function cannotImport(reason: string): AppError {
  return new AppError('cannot_import', 400, `Nothing was imported: ${reason}.`, { values: { reason } });
}

export function addWarning({ warnings }: ImportReport, row: number, message: string): void {
  const warning = warnings.find((known) => known.message === message);
  if (!warning) warnings.push({ message, count: 1, rows: [row] });
  else if (++warning.count <= 10) warning.rows.push(row);
}
