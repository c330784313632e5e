import { AppError } from '../../base/errors.js';
import { digest } from '../../base/hashing.js';

// What drivers mangle (NUL and lone surrogates), and the characters that are given a meaning below.
// eslint-disable-next-line no-control-regex
const RESERVED = /[\0-\x03\u{10FFFF}\p{Surrogate}]/gu;
const ESCAPE = '\x01';
const SHORTENED = '\x02';
/** In no key, so it can join two of them. */
export const SEPARATOR = '\x03';
/** Sorts after every character of every key. */
export const LAST_CHARACTER = '\u{10FFFF}';
const LONGEST = 320;

/** Types do not hold at run time: a parsed body can put an object, such as a query operator, in any field. */
export function requireText(value: unknown): string {
  if (typeof value === 'string') return value;
  throw new AppError('invalid_input', 400, 'Expected text.');
}

export function requireNumber(value: unknown): number {
  if (typeof value === 'number' && !Number.isNaN(value)) return value;
  throw new AppError('invalid_input', 400, 'Expected a number.');
}

/** To some stores a limit of zero or less means no limit. */
export function requireLimit(value: unknown): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value > 0) return value;
  throw new AppError('invalid_input', 400, 'The limit must be a whole number above zero.');
}

function escape(text: string): string {
  return text.replace(RESERVED, (found) => ESCAPE + found.charCodeAt(0).toString(16).padStart(4, '0'));
}

/**
 * The form in which a string is indexed: short, valid UTF-8, and different for different strings.
 * Ordinary text is its own key. This is part of the storage format.
 */
export function keyOf(text: string): string {
  if (requireText(text).length <= LONGEST) return escape(text);
  return escape(text.slice(0, LONGEST)) + SHORTENED + digest(JSON.stringify(text));
}

export function optionalKey(text: string | null | undefined): string | null {
  return text === undefined || text === null ? null : keyOf(text);
}

/** Text that sorts as the time does, to the millisecond, within the range of a Date. */
export function timeKey(time: number): string {
  const range = 8.64e15;
  const whole = Math.floor(Math.max(-range, Math.min(range, requireNumber(time))));
  return (BigInt(whole) + BigInt(range)).toString(16).padStart(14, '0');
}

/** Sorts by time, then by id. Every key of a time lies between its `timeKey` and the next. */
export function orderKey(time: number, id: string): string {
  return timeKey(time) + keyOf(id);
}
