import type { Field, Values } from './columns.js';
import { RowFault, type ImportOptions, type RowProblem } from './report.js';
import { readFlag, readTime } from './values.js';

/** Reads one row's values, and collects what is wrong with them. */
export class RowReader {
  fault: RowFault | undefined;
  readonly warnings: string[] = [];

  constructor(
    readonly values: Values,
    readonly options: ImportOptions,
  ) {}

  /** The first fault is the one that is reported. */
  refuse(message: string, code: RowProblem['code'] = 'invalid'): undefined {
    this.fault ??= new RowFault(code, message);
    return undefined;
  }

  /** Trimmed, and undefined if empty. */
  text(field: Field): string | undefined {
    const value = this.values[field] ?? '';
    if (typeof value === 'string') return value.trim() || undefined;
    if (typeof value === 'number' || typeof value === 'boolean') return String(value);
    return this.refuse(`${field} is a list or an object; expected text`);
  }

  flag(field: Field): boolean | undefined {
    const text = this.text(field);
    if (text === undefined) return undefined;
    return readFlag(text) ?? this.refuse(`${field} is ${quoted(text)}; expected true or false`);
  }

  time(field: Field): number | undefined {
    const text = this.text(field);
    if (text === undefined) return undefined;
    return (
      readTime(text, this.options.dateOrder) ??
      this.refuse(
        `${field} is ${quoted(text)}; expected a date such as 2024-01-31 09:30:00, or --date-order for one such as 31/01/2024`,
      )
    );
  }
}

/** Cut short, so that a hash in the wrong column is not shown whole. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 30)}…` : text);
}
