import type { ImportOptions } from './report.js';

const FLAGS = new Map([
  ...['true', 't', 'yes', 'y', '1', 'on', 'active', 'enabled', 'wahr', 'vrai', 'verdadero', '是'].map(
    (word) => [word, true] as const,
  ),
  ...['false', 'f', 'no', 'n', '0', 'off', 'inactive', 'disabled', 'falsch', 'faux', 'falso', '否'].map(
    (word) => [word, false] as const,
  ),
]);

export function readFlag(text: string): boolean | undefined {
  return FLAGS.get(text.toLowerCase().replace(/\.0$/, ''));
}

const DATE_AND_TIME =
  /^(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:(?:T|,?\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s*([AP]M))?\s*(?:Z|UTC|([+-]\d\d):?(\d\d)?)?)?$/i;

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const NAMED_MONTH = /^(?:(\d\d?)[ -]([a-z]{3})[a-z]*\.?|([a-z]{3})[a-z]*\.? (\d\d?)),?[ -](\d{4})\b/i;

/** `1 Feb 2020` and `February 1, 2020` as `2020-2-1`. */
function withMonthNumber(text: string): string {
  const parts = NAMED_MONTH.exec(text);
  if (!parts) return text;
  const month = MONTHS.indexOf((parts[2] ?? parts[3] ?? '').toLowerCase()) + 1;
  return `${parts[5]}-${month}-${parts[1] ?? parts[4]}${text.slice(parts[0].length)}`;
}

/** Milliseconds, or undefined for what is no date or could be two. A time with no zone is UTC. */
export function readTime(text: string, order: ImportOptions['dateOrder']): number | undefined {
  const parts = DATE_AND_TIME.exec(withMonthNumber(text));
  if (!parts) return undefined;
  const [, a = '', separator, b = '', c = '', hours = '0', minutes = '00', seconds = '00'] = parts;
  const [fraction = '', half, zoneHours = '+00', zoneMinutes = '00'] = parts.slice(8);
  // Nobody writes the month first with dots.
  const known = a.length === 4 ? 'ymd' : (order ?? (separator === '.' ? 'dmy' : undefined));
  if (!known) return undefined;
  const [year = '', month = '', day = ''] = { ymd: [a, b, c], dmy: [c, b, a], mdy: [c, a, b] }[known];
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const date = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  const time = `${String(hour).padStart(2, '0')}:${minutes}:${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  // Date.parse takes 30 February for a day in March.
  if (year.length !== 4 || new Date(date).getUTCDate() !== Number(day)) return undefined;
  const parsed = Date.parse(`${date}T${time}${zoneHours}:${zoneMinutes}`);
  return Number.isNaN(parsed) ? undefined : parsed;
}

/** More than 200 roles of 150 characters need. A longer cell is left as text, which is no list. */
const LONGEST_LIST = 100_000;

/** A list, or one in a cell: as JSON, as PostgreSQL's `{a,b}`, or with `,`, `;` or `|` between its items. */
export function readList(value: unknown): unknown {
  if (typeof value !== 'string' || value.length > LONGEST_LIST) return value ?? [];
  return value
    .replace(/^\s*[[{](.*)[\]}]\s*$/s, '$1')
    .split(/[,;|\n]/)
    .map((item) => item.trim().replace(/^(["'])(.*)\1$/, '$2'))
    .filter((item) => item !== '');
}
