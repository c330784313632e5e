import Database from 'better-sqlite3';
import { storeUnavailable } from '../../base/errors.js';

export type Synchronous = 'FULL' | 'NORMAL';
export type Value = string | number | null;

const STORE = 'The embedded store';
const [LEAST_CACHE_KIB, MOST_CACHE_KIB] = [8000, 256 * 1024];

export const USUAL_SIZES = `PRAGMA cache_size = -${LEAST_CACHE_KIB}; PRAGMA journal_size_limit = ${16 * 1024 * 1024};`;

/** One database file. Statements are prepared once, and the driver's errors go no further than here. */
export class Connection {
  readonly #db: Database.Database;
  readonly #synchronous: Synchronous;
  readonly #statements = new Map<string, Database.Statement<Value[]>>();

  constructor(db: Database.Database, synchronous: Synchronous) {
    this.#db = db;
    this.#synchronous = synchronous;
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.#guard(() => this.#prepare(sql).get(...values) as Row | undefined);
  }

  /** The columns by position, which spares the driver naming each. For the look-ups that every request makes. */
  getColumns<Row extends Value[]>(sql: string, ...values: Value[]): Row | undefined {
    return this.#guard(() => this.#prepare(sql, true).get(...values) as Row | undefined);
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#guard(() => this.#prepare(sql).all(...values) as Row[]);
  }

  /** Says how many rows changed. */
  run(sql: string, ...values: Value[]): number {
    return this.#guard(() => this.#prepare(sql).run(...values).changes);
  }

  /** Takes the write lock first: a transaction that upgrades from reading fails without waiting for it. */
  transaction<T>(work: () => T): T {
    this.run('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.run('COMMIT');
      return result;
    } catch (error) {
      if (this.#db.inTransaction) this.run('ROLLBACK');
      throw error;
    }
  }

  /** Runs writes at another level of durability than the file's usual one. */
  withSynchronous<T>(level: Synchronous, work: () => T): T {
    // This pragma acts when it is compiled, so it cannot be a prepared statement.
    this.#guard(() => this.#db.exec(`PRAGMA synchronous = ${level}`));
    try {
      return work();
    } finally {
      this.#db.exec(`PRAGMA synchronous = ${this.#synchronous}`);
    }
  }

  /**
   * A large write touches most pages of every index whose keys come in no order, and those are about a quarter of
   * the file. Until `endLargeWrites` the cache holds them, and the log is not cut back only to be grown again.
   */
  expectLargeWrites(): void {
    const size = 'SELECT page_count * page_size / 1024 AS kib FROM pragma_page_count, pragma_page_size';
    const wanted = Math.round((this.get<{ kib: number }>(size)?.kib ?? 0) / 3);
    const kib = Math.max(LEAST_CACHE_KIB, Math.min(MOST_CACHE_KIB, wanted));
    this.#guard(() => this.#db.exec(`PRAGMA cache_size = -${kib}; PRAGMA journal_size_limit = -1`));
  }

  /** Gives the memory back, and lets the log be cut back at its next checkpoint. */
  endLargeWrites(): void {
    this.#guard(() => this.#db.exec(`${USUAL_SIZES} PRAGMA shrink_memory;`));
  }

  /** A second connection, which sees the file as it is now until it is closed. */
  snapshot(): Connection {
    return this.#guard(() => {
      const db = new Database(this.#db.name, { readonly: true });
      // A transaction's view is fixed by its first read.
      db.exec('PRAGMA cache_size = -2000; BEGIN; SELECT count(*) FROM sqlite_schema');
      return new Connection(db, this.#synchronous);
    });
  }

  ping(): void {
    this.get('SELECT 1 FROM sqlite_schema LIMIT 1');
  }

  close(): void {
    this.#db.close();
  }

  #prepare(sql: string, raw = false): Database.Statement<Value[]> {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = this.#db.prepare<Value[]>(sql);
      this.#statements.set(sql, raw ? statement.raw() : statement);
    }
    return statement;
  }

  #guard<T>(work: () => T): T {
    if (!this.#db.open) throw storeUnavailable(STORE, new Error('The database is closed'));
    try {
      return work();
    } catch (error) {
      throw error instanceof Database.SqliteError ? storeUnavailable(STORE, error) : error;
    }
  }
}
