import type { AuditFilter } from '../contract/audit.js';
import { LAST_CHARACTER, timeKey } from './keys.js';

/** The one range, `low <= position < high`, that both a filter's times and a cursor allow. */
export function positionsWithin(
  { from, to }: AuditFilter,
  before = LAST_CHARACTER,
): [low: string, high: string] {
  const end = to === undefined ? before : timeKey(to);
  return [from === undefined ? '' : timeKey(from), end < before ? end : before];
}
