import type { Connection } from './connection.js';

interface Waiting {
  work: () => unknown;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/**
 * Commits the writes of one turn of the event loop together, since a commit costs more than a small write does.
 * None resolves before it is committed, and if one fails, all do.
 */
export class WriteGroup {
  #waiting: Waiting[] = [];

  constructor(private readonly db: Connection) {}

  /** `work` runs with those of other callers, so its input must have been checked already. */
  add<T>(work: () => T): Promise<T> {
    if (this.#waiting.length === 0) setImmediate(() => this.commit());
    return new Promise<T>((resolve, reject) => this.#waiting.push({ work, resolve, reject }));
  }

  commit(): void {
    const group = this.#waiting;
    if (group.length === 0) return;
    this.#waiting = [];
    try {
      const results = this.db.transaction(() => group.map(({ work }) => work()));
      group.forEach((waiting, index) => waiting.resolve(results[index]));
    } catch (error) {
      for (const waiting of group) waiting.reject(error);
    }
  }
}
