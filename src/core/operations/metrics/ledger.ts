import { AggregatorRegistry } from 'prom-client';
import type { Reading } from './readings.js';

/**
 * The latest reading of each worker. What a worker had counted when it was last read stays in the sum after it
 * ends, so no total that was ever shown goes down.
 */
export class Ledger {
  readonly #live = new Map<number, Reading>();
  #ended: Reading[] = [];
  #folding = Promise.resolve();

  has(worker: number): boolean {
    return this.#live.has(worker);
  }

  note(worker: number, reading: Reading): void {
    this.#live.set(worker, reading);
  }

  retire(worker: number): void {
    const last = this.#live.get(worker) ?? [];
    this.#live.delete(worker);
    this.#ended.push(last.filter(({ type }) => String(type) !== 'gauge'));
    this.#folding = this.#folding.then(() => this.#fold());
  }

  get readings(): Reading[] {
    return [...this.#ended, ...this.#live.values()];
  }

  /** However many workers have ended, they take the room of one. */
  async #fold(): Promise<void> {
    const count = this.#ended.length;
    const sum = await AggregatorRegistry.aggregate(this.#ended).getMetricsAsJSON();
    this.#ended = [sum, ...this.#ended.slice(count)];
  }
}
