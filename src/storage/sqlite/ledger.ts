import type { Clock } from '../../base/clock.js';
import type { Holding, Ledger } from '../contract/ledger.js';
import { requireNumber } from '../format/keys.js';
import { ledgerKey, WAIT_WITH_NOTHING_HELD } from '../format/ledger-keys.js';
import type { Connection } from './connection.js';
import type { WriteGroup } from './write-group.js';

/** These are outside the file's numbered format: a version that does not know them loses nothing by ignoring them. */
const TABLES = [
  `CREATE TABLE IF NOT EXISTS holdings (
    item TEXT PRIMARY KEY, payer TEXT NOT NULL, amount INTEGER NOT NULL, until REAL NOT NULL
  ) STRICT, WITHOUT ROWID`,
  'CREATE INDEX IF NOT EXISTS holdings_payer ON holdings (payer, until)',
  'CREATE INDEX IF NOT EXISTS holdings_until ON holdings (until)',
  'CREATE TABLE IF NOT EXISTS payers (payer TEXT PRIMARY KEY, total INTEGER NOT NULL) STRICT, WITHOUT ROWID',
  `CREATE TRIGGER IF NOT EXISTS holdings_added AFTER INSERT ON holdings BEGIN
    INSERT INTO payers VALUES (new.payer, new.amount) ON CONFLICT DO UPDATE SET total = total + new.amount;
  END`,
  `CREATE TRIGGER IF NOT EXISTS holdings_removed AFTER DELETE ON holdings BEGIN
    UPDATE payers SET total = total - old.amount WHERE payer = old.payer;
    DELETE FROM payers WHERE payer = old.payer AND total <= 0;
  END`,
];

const TOTAL = 'SELECT total FROM payers WHERE payer = ?';
const ENDED = 'SELECT total(amount) AS total FROM holdings WHERE payer = ? AND until <= ?';
const FIRST_END = 'SELECT min(until) AS until FROM holdings WHERE payer = ? AND until > ?';
const FIND = 'SELECT payer, amount, until FROM holdings WHERE item = ? AND until > ?';
const EXTEND = 'UPDATE holdings SET until = max(until, ?) WHERE item = ? AND until > ?';
const RELEASE = 'DELETE FROM holdings WHERE item = ?';
export const SWEEP_HOLDINGS =
  'DELETE FROM holdings WHERE item IN (SELECT item FROM holdings WHERE until <= ? LIMIT ?)';

export function createLedgerTables(db: Connection): void {
  if (db.get("SELECT 1 FROM sqlite_schema WHERE name = 'holdings'")) return;
  db.transaction(() => TABLES.forEach((statement) => db.run(statement)));
}

export function sqliteLedger(db: Connection, writes: WriteGroup, clock: Clock): Ledger {
  const sum = (sql: string, ...values: (string | number)[]): number =>
    db.get<{ total: number }>(sql, ...values)?.total ?? 0;

  /** The wait if the payer holds more than `most`. Its total includes what has ended and is not yet swept. */
  function waitAbove(payer: string, most: number, now: number): number {
    const total = sum(TOTAL, payer);
    if (total <= most || total - sum(ENDED, payer, now) <= most) return 0;
    const until = db.get<{ until: number | null }>(FIRST_END, payer, now)?.until;
    return until ? Math.ceil(until - now) : WAIT_WITH_NOTHING_HELD;
  }

  return {
    async hold(holding, bound = Infinity) {
      const [item, payer] = [ledgerKey(holding.item), ledgerKey(holding.payer)];
      const [amount, until] = [Math.ceil(requireNumber(holding.amount)), requireNumber(holding.until)];
      return writes.add(() => {
        const now = clock.now();
        const earlier = db.get<Omit<Holding, 'item'>>(FIND, item, now);
        const wait = waitAbove(payer, bound - amount + (earlier?.payer === payer ? earlier.amount : 0), now);
        if (wait > 0) return wait;
        db.run(RELEASE, item);
        const end = Math.max(until, earlier?.until ?? until);
        db.run('INSERT INTO holdings VALUES (?, ?, ?, ?)', item, payer, amount, end);
        return 0;
      });
    },
    wait: async (payer, bound) => waitAbove(ledgerKey(payer), bound - 1, clock.now()),
    async extend(item, until) {
      const values = [requireNumber(until), ledgerKey(item)];
      await writes.add(() => db.run(EXTEND, ...values, clock.now()));
    },
    async release(items) {
      const keys = items.map(ledgerKey);
      await writes.add(() => keys.forEach((key) => db.run(RELEASE, key)));
    },
  };
}
