import type { Placed } from '../format/paging.js';
import type { Value } from './connection.js';

export interface JsonRow {
  json: string;
}

export interface PlacedRow extends JsonRow {
  position: string;
}

export function parseRow<T>(row: JsonRow): T;
export function parseRow<T>(row: JsonRow | undefined): T | undefined;
export function parseRow<T>(row: JsonRow | undefined): T | undefined {
  return row && (JSON.parse(row.json) as T);
}

export function placeRow<T>(row: PlacedRow): Placed<T> {
  return { position: row.position, item: parseRow<T>(row) };
}

/** SQL written in the source, and the values for its placeholders. */
export type Condition = [sql: string, ...values: (Value | undefined)[]];

/** Joins conditions, leaving out those that lack a value. */
export function where(conditions: readonly Condition[]): { sql: string; values: Value[] } {
  const given = conditions.filter((condition) =>
    condition.every((part) => part !== undefined && part !== null),
  );
  return {
    sql: given.length > 0 ? `WHERE ${given.map(([sql]) => sql).join(' AND ')}` : '',
    values: given.flatMap(([, ...values]) => values as Value[]),
  };
}
