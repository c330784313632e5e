/** At most `limit` events in any span of `periodMs`. */
export interface Rate {
  limit: number;
  periodMs: number;
}

const UNITS: [RegExp, number][] = [
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
];

/** Reads a duration such as `10s`, `15m` or `30 days` as milliseconds. Undefined if it is not one. */
export function readDuration(text: string): number | undefined {
  const [, count, unit = ''] = /^(\d{1,9}) ?([a-z]{1,7})$/.exec(text.trim().toLowerCase()) ?? [];
  const size = UNITS.find(([names]) => names.test(unit))?.[1];
  const total = Number(count) * (size ?? NaN);
  return Number.isSafeInteger(total) ? total : undefined;
}

/** Reads `3/m`, `1/min`, `100/day` or `1/6s`; `off` gives null. Throws a RangeError for anything else. */
export function parseRate(text: string): Rate | null {
  if (text.trim().toLowerCase() === 'off') return null;
  const [, limit, count = '', unit] = /^(\d{1,9}) ?\/ ?(\d{1,9})? ?([a-z]{1,7})$/i.exec(text.trim()) ?? [];
  const periodMs = unit && readDuration(`${count || 1}${unit}`);
  if (!periodMs || Number(limit) < 1) {
    throw new RangeError('expected a rate such as 3/m, 5/h, 100/day or 1/6s, or off');
  }
  return { limit: Number(limit), periodMs };
}
