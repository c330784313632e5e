/** An item's keys, its index entries and its line in the ledger, on the back end that spends most on them. */
const OVERHEAD = 1000;
/** SQLite leaves up to half a page empty around a row, and the more the larger the row. */
const MOST_SLACK = 2048;

/** The bytes that a stored JSON value takes at most. Redis rounds an allocation up by as much as a quarter. */
export function weightOf(value: unknown): number {
  const bytes = Buffer.byteLength(JSON.stringify(value ?? null));
  return Math.ceil(OVERHEAD + 1.25 * bytes + Math.min(bytes ** 2 / 2500, MOST_SLACK));
}
