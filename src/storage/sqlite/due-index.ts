import type { RecordKind, StoredRecord } from '../contract/records.js';
import type { DueIndex, Lane } from '../format/due-records.js';
import type { Connection } from './connection.js';
import { parseRow, type JsonRow } from './rows.js';

/** Spelt as in the index `records_lane`: the id, less all that follows its last colon. */
const LANE = "rtrim(id, replace(id, ':', ''))";
const BY_LANE = 'FROM records INDEXED BY records_lane WHERE kind = ? AND dueAt IS NOT NULL';

const laneFrom = (comparison: string): string =>
  `SELECT ${LANE} AS lane, dueAt ${BY_LANE} AND ${LANE} ${comparison} ? ORDER BY ${LANE}, dueAt LIMIT 1`;
const IN_LANE = `SELECT json, dueAt ${BY_LANE} AND ${LANE} = ? AND dueAt <= ? ORDER BY dueAt LIMIT ?`;
const IN_ALL = 'SELECT json FROM records WHERE kind = ? AND dueAt <= ? ORDER BY dueAt LIMIT ?';

export function dueIndex<T extends StoredRecord>(db: Connection, kind: RecordKind): DueIndex<T> {
  return {
    earliest(time, limit, lanes) {
      const rows = lanes
        ?.flatMap((lane) => db.all<JsonRow & { dueAt: number }>(IN_LANE, kind, lane, time, limit))
        .sort((a, b) => a.dueAt - b.dueAt)
        .slice(0, limit);
      return (rows ?? db.all<JsonRow>(IN_ALL, kind, time, limit)).map((row) => parseRow<T>(row));
    },

    lanes() {
      const lanes: Lane[] = [];
      let next = db.get<Lane>(laneFrom('>='), kind, '');
      for (; next; next = db.get<Lane>(laneFrom('>'), kind, next.lane)) lanes.push(next);
      return lanes;
    },
  };
}
