import type { Marks } from '../contract/marks.js';
import type { Connection } from './connection.js';

export function sqliteMarks(db: Connection): Marks {
  // Syncing a mark also syncs every write before it, which the end of a restore relies on.
  const write = (sql: string, name: string, value: string): number =>
    db.withSynchronous('FULL', () => db.run(sql, name, value));
  return {
    get: async (name) => db.get<{ value: string }>('SELECT value FROM marks WHERE name = ?', name)?.value,
    insert: async (name, value) =>
      write('INSERT INTO marks VALUES (?, ?) ON CONFLICT DO NOTHING', name, value) > 0,
    put: async (name, value) => void write('REPLACE INTO marks VALUES (?, ?)', name, value),
    delete: async (name, value) => void write('DELETE FROM marks WHERE name = ? AND value = ?', name, value),
  };
}
