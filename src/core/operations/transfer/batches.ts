import { ADMIN_ROLE } from '../../../config/values.js';
import type { Account, AccountStore } from '../../../storage/contract/accounts.js';
import type { Candidate } from './candidate.js';
import { findCrossing, findStored, isHidden } from './collisions.js';
import { addWarning, RowFault, type ImportReport } from './report.js';

/** Nothing means that the row is new. */
type Outcome = Account | RowFault | undefined;

// Large writes are cheaper a row, but on SQLite a write holds a lock that others wait five seconds for.
const TARGET_WRITE_MS = 1000;
const [SMALLEST, FIRST, USUAL, LARGEST] = [200, 2000, 10_000, 30_000];
/** A write rewrites most of each index, so the cost of a row stays level only if writes grow with the store. */
const GROWTH = 0.1;
const LOOKUPS_AT_ONCE = 50;
/** A bad row can be two bytes long, and its problem a hundred times that. */
const MOST_PROBLEMS = 100_000;

const RACED = new RowFault(
  'collision',
  'another account had its email, username or key a moment ago; import it again',
);

/** Writes rows in batches, each sized by how long the one before took, and counts them in the report. */
export class Batches {
  #waiting: Candidate[] = [];
  #size = FIRST;

  constructor(
    private readonly store: AccountStore,
    private readonly report: ImportReport,
    /** Moves a look-alike out of an account's way, and says whether there was one. */
    private readonly makeRoom?: (account: Account) => Promise<boolean>,
    private readonly beforeWrite?: () => Promise<void>,
  ) {}

  /** Says whether it is time to flush. */
  add(candidate: Candidate): boolean {
    if (candidate.fault) this.#count(candidate, candidate.fault);
    else this.#waiting.push(candidate);
    return this.#waiting.length >= this.#size;
  }

  async flush(): Promise<void> {
    const { store } = this;
    const fresh = await this.#sift(this.#waiting.splice(0), (row) => findCrossing(store, row));
    const created = await (this.report.dry_run
      ? this.#sift(fresh, (row) => findStored(store, row))
      : this.#insert(fresh));
    for (const candidate of created) this.#count(candidate, undefined);
  }

  async #insert(rows: Candidate[]): Promise<Candidate[]> {
    if (rows.length === 0) return [];
    await this.beforeWrite?.();
    const started = performance.now();
    const clashes = await this.store.insertMany(rows.map(({ account }) => account));
    const fitting = (rows.length * TARGET_WRITE_MS) / (performance.now() - started);
    const wanted = Math.min(LARGEST, Math.max(USUAL, GROWTH * this.report.created));
    this.#size = Math.max(SMALLEST, Math.min(wanted, 2 * this.#size, fitting));
    const refused = rows.filter((_, index) => clashes[index]);
    const retried = await this.#sift(
      refused,
      async (row) => (await findStored(this.store, row)) ?? this.#retry(row),
    );
    const written = [...rows.filter((_, index) => !clashes[index]), ...retried];
    return this.#sift(written, async ({ account }) => {
      if (!(await isHidden(this.store, account))) return undefined;
      await this.store.delete(account.id);
      return RACED;
    });
  }

  async #retry({ account }: Candidate): Promise<Outcome> {
    return (await this.makeRoom?.(account)) && !(await this.store.insert(account)) ? undefined : RACED;
  }

  /** Counts the rows for which `find` finds something, and gives the others. */
  async #sift(rows: Candidate[], find: (row: Candidate) => Promise<Outcome>): Promise<Candidate[]> {
    const left: Candidate[] = [];
    for (let start = 0; start < rows.length; start += LOOKUPS_AT_ONCE) {
      const some = rows.slice(start, start + LOOKUPS_AT_ONCE);
      const outcomes = await Promise.all(some.map(find));
      some.forEach((row, index) => (outcomes[index] ? this.#count(row, outcomes[index]) : left.push(row)));
    }
    return left;
  }

  #count({ row, account, warnings }: Candidate, outcome: Outcome): void {
    const { report } = this;
    if (outcome instanceof RowFault) {
      report.failed++;
      const user = (account.username ?? account.email)?.slice(0, 60);
      if (report.problems.length < MOST_PROBLEMS)
        report.problems.push({ row, user, code: outcome.code, message: outcome.message });
    } else if (outcome) {
      report.unchanged++;
      for (const [field, name] of [
        ['passwordHash', 'password hash'],
        ['status', 'status'],
      ] as const) {
        if (outcome[field] !== account[field])
          addWarning(report, row, `the account keeps its ${name}, which differs from the file's`);
      }
    } else {
      report.created++;
      if (account.roles.includes(ADMIN_ROLE)) report.administrators++;
      if (account.passwordHash === null) report.without_password++;
      for (const message of warnings) addWarning(report, row, message);
    }
  }
}
